// Pinyin input for any text box, using the C runtime in WebAssembly.
//
//     attach(document.querySelector("textarea"), await Session.load("ime.wasm", "model.ime"));

import { KEYBOARDS, Session } from "./session.js";
import { attach } from "./controller.js";

export { KEYBOARDS, Session, attach };
