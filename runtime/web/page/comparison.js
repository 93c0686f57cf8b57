// A second model's candidates for the keys that are pending in the first.

/** @import { Session } from "../session.js" */

const DIGITS_OF_LETTERS = "22233344455566677778889999";

/**
 * Both models get the same options, context and history, so that only the models differ.
 * @param {Session} rival
 * @param {Session} session
 * @param {string} context the text before the caret
 */
export function rivalCandidates(rival, session, context) {
  const { preedit, picked, cursor, options } = session;
  if (!preedit) return [];
  // Candidates are for the keys before the cursor, or for all if it is at their start.
  const shown = preedit.slice(picked.length, cursor > picked.length ? cursor : undefined);
  let keys = shown.replaceAll(" ", "");
  if (options.keyboard === "nine-keys")
    keys = keys.replace(/[a-z]/g, (letter) => DIGITS_OF_LETTERS[letter.charCodeAt(0) - 97]);
  rival.configure({ ...options, learn: false });
  rival.history = session.history;
  rival.reset(context + picked);
  rival.press(keys);
  return rival.turnPage(session.page) ? rival.candidates : [];
}
