// What the page keeps between visits. docs/reference/formats.md describes the format.

/**
 * @typedef {{ keyboard: string, fuzzy: boolean, slips: boolean, english: boolean }} Settings
 * @typedef {{ settings: Settings, text: string, history: Uint8Array }} Kept
 */

const STORAGE_VERSION = 1;
// All the pages of a site share one store, and in Chromium so do all local files.
export const STORAGE_KEY = `pinyin-ime-lab:${location.pathname.replace(/index\.html$/, "")}`;

/** @returns {Kept | undefined} */
export function readKept() {
  const json = localStorage.getItem(STORAGE_KEY);
  if (json === null) return undefined;
  const { version, settings, text, history } = JSON.parse(json);
  if (version > STORAGE_VERSION) throw new Error("a later release wrote it");
  if (version !== STORAGE_VERSION || !settings || typeof text !== "string")
    throw new Error("it is damaged");
  return { settings, text, history: fromBase64(history) };
}

/** @param {Kept} kept */
export function writeKept({ settings, text, history }) {
  const base64 = btoa(Array.from(history, (byte) => String.fromCharCode(byte)).join(""));
  const record = { version: STORAGE_VERSION, settings, text, history: base64 };
  localStorage.setItem(STORAGE_KEY, JSON.stringify(record));
}

/** @param {string} text */
export function fromBase64(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = characters.charCodeAt(place);
  return bytes;
}
