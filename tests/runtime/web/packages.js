// The tests' packages, which esbuild makes into one module for the browser.
import "simple-keyboard/build/css/index.css";

export * as React from "react";
export { createRoot } from "react-dom/client";
export { SimpleKeyboard } from "simple-keyboard";
