// The field: reading and writing the text at the caret of an input, a textarea or a contenteditable.

import { caretInTextBox, scrollToCaret } from "./geometry.js";

/** @param {HTMLElement} box */
export function fieldOf(box) {
  if (box instanceof HTMLInputElement || box instanceof HTMLTextAreaElement)
    return new TextBox(box);
  if (box instanceof HTMLElement) return new RichText(box);
  throw new TypeError(`${box} is not an input, a textarea or a contenteditable element`);
}

/** @template {HTMLElement} Box */
class Field {
  /** True during our own edits, whose events must not be taken for the user's keys. */
  isWriting = false;

  /** @param {Box} box */
  constructor(box) {
    this.box = box;
  }

  get root() {
    return /** @type {Document | ShadowRoot} */ (this.box.getRootNode());
  }

  get isLocked() {
    return !this.box.isConnected || !this.box.matches(":read-write");
  }

  get hasFocus() {
    return this.root.activeElement === this.box;
  }

  /**
   * Insert text as typing does, and scroll to it.
   * @this {TextBox | RichText}
   * @param {string} text
   */
  write(text) {
    this.edit("insertText", text, () => {
      // Only execCommand can be undone, but it needs the focus, which a script may have taken.
      if (this.hasFocus && !this.isLocked && document.execCommand("insertText", false, text))
        return this.box.isConnected && scrollToCaret(this.box, this.caret());
      this.splice(text);
      const input = { inputType: "insertText", data: text, bubbles: true, composed: true };
      this.box.dispatchEvent(new InputEvent("input", input));
      this.box.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }

  /** Act as the Backspace key. The field must have the focus. */
  erase() {
    this.edit("deleteContentBackward", null, () => document.execCommand("delete"));
  }

  /**
   * Make a change, unless the page cancels its `beforeinput`, which execCommand does not fire.
   * @param {string} inputType
   * @param {string | null} data
   * @param {() => unknown} change
   */
  edit(inputType, data, change) {
    const input = { inputType, data, bubbles: true, composed: true, cancelable: true };
    this.isWriting = true;
    try {
      if (this.box.dispatchEvent(new InputEvent("beforeinput", input))) change();
    } finally {
      this.isWriting = false;
    }
  }
}

/** @extends {Field<HTMLInputElement | HTMLTextAreaElement>} */
class TextBox extends Field {
  /** As with a system's input method, a password, an e-mail address and a number take none. */
  get takesPinyin() {
    return !this.isLocked && this.box.type !== "password" && this.box.selectionStart !== null;
  }

  get form() {
    return this.box.form;
  }

  /** The text before the caret. */
  before() {
    return this.box.value.slice(0, this.box.selectionStart ?? undefined);
  }

  caret() {
    return caretInTextBox(this.box, this.before().length);
  }

  /**
   * Insert text without the browser's help.
   * @param {string} text
   */
  splice(text) {
    const [head, tail] = this.#around(text);
    // React replaces the box's own setter, and ignores a change that is made through it.
    Reflect.set(Object.getPrototypeOf(this.box), "value", head + tail, this.box);
    if (this.box.selectionStart !== null) this.box.setSelectionRange(head.length, head.length);
  }

  /**
   * Put in a form's data the value that the box would have with some more text.
   * @param {FormData} data
   * @param {string} text
   */
  amend(data, text) {
    const { name, value } = this.box;
    const values = data.getAll(name);
    const place = values.indexOf(value);
    if (place < 0) return;
    values[place] = this.#around(text).join("");
    if (values.length > 1) data.delete(name);
    data.set(name, values[0]);
    for (const other of values.slice(1)) data.append(name, other);
  }

  /**
   * The value before and after the caret, once as much of a text as `maxlength` allows is typed.
   * @param {string} text
   */
  #around(text) {
    const { value, selectionEnd, maxLength } = this.box;
    const tail = value.slice(selectionEnd ?? value.length);
    let head = this.before();
    for (const character of text) {
      if (maxLength >= 0 && (head + character + tail).length > maxLength) break;
      head += character;
    }
    return [head, tail];
  }
}

/** @extends {Field<HTMLElement>} */
class RichText extends Field {
  /** @type {Range | undefined} */
  #last;

  get takesPinyin() {
    return !this.isLocked;
  }

  /** No form sends or resets a contenteditable. */
  get form() {
    return null;
  }

  before() {
    const range = this.#selected().cloneRange();
    range.collapse(true);
    range.setStart(this.box, 0);
    return range.toString();
  }

  caret() {
    const range = this.#selected();
    const rect = [...range.getClientRects()].at(-1);
    if (rect) return new DOMRect(rect.right, rect.top, 0, rect.height);
    // A range has no rectangle on an empty line, so take that of the line's <br> or its block.
    const { endContainer, endOffset } = range;
    const nodes = [endContainer.childNodes[endOffset], endContainer, this.box];
    const line = /** @type {Element} */ (nodes.find((node) => node instanceof Element));
    const { left, top } = line.getBoundingClientRect();
    return new DOMRect(left, top, 0, 1.5 * parseFloat(getComputedStyle(line).fontSize));
  }

  /** @param {string} text */
  splice(text) {
    const range = this.#selected();
    range.deleteContents();
    range.insertNode(new Text(text));
    range.collapse();
  }

  /** The selection as it last was in the box. The page has only one, which goes with the focus. */
  #selected() {
    const selection = getSelection();
    const shadowRoots = this.root instanceof ShadowRoot ? [this.root] : [];
    const [now] =
      selection?.getComposedRanges?.({ shadowRoots }) ??
      (selection?.rangeCount ? [selection.getRangeAt(0)] : []);
    if (now && this.box.contains(now.startContainer) && this.box.contains(now.endContainer)) {
      this.#last = new Range();
      this.#last.setStart(now.startContainer, now.startOffset);
      this.#last.setEnd(now.endContainer, now.endOffset);
    } else if (!this.#last) {
      this.#last = new Range();
      this.#last.selectNodeContents(this.box);
      this.#last.collapse();
    }
    return this.#last;
  }
}
