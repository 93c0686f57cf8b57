// The controller: it joins a session, a field and a bar, and decides what each event means to them.

/** @import { Options, Session } from "./session.js" */
import { Bar } from "./bar.js";
import { fieldOf } from "./field.js";

/**
 * What the keys that are no characters do to pending pinyin.
 * @type {Record<string, (session: Session) => unknown>}
 */
const EDITING_KEYS = {
  Enter: commitLetters,
  Escape: (session) => session.press("\x1b"),
  Backspace: (session) => session.backspace(),
  "Control+Backspace": (session) => session.backspace(),
  Delete: (session) => session.delete(),
  "Control+Delete": (session) => session.forget(0),
  Tab: (session) => session.pick(0),
  ArrowLeft: (session) => session.move("left"),
  ArrowRight: (session) => session.move("right"),
  "Control+ArrowLeft": (session) => session.move("syllable-left"),
  "Control+ArrowRight": (session) => session.move("syllable-right"),
  ArrowUp: (session) => session.turnPage(-1),
  ArrowDown: (session) => session.turnPage(1),
  PageUp: (session) => session.turnPage(-1),
  PageDown: (session) => session.turnPage(1),
  Home: (session) => session.move("home"),
  End: (session) => session.move("end"),
};
const MODIFIER_KEYS = ["Shift", "Control", "Alt", "AltGraph", "Meta"];

/** @type {WeakMap<HTMLElement, Controller>} by box */
const attached = new WeakMap();
/** @type {WeakMap<Session, Controller>} the controller whose field the session is typing in */
const owners = new WeakMap();

/**
 * Make an input, a textarea or a contenteditable element take pinyin. Boxes may share a session.
 * A box has one controller, so attaching it again detaches the earlier one.
 * @param {HTMLElement} box
 * @param {Session} session
 * @param {HTMLElement} [bar] where to draw the candidates. By default they float at the caret
 */
export function attach(box, session, bar) {
  attached.get(box)?.detach();
  const controller = new Controller(box, session, bar);
  attached.set(box, controller);
  // Pages hand these on as callbacks, as in `onKeyPress: typing.press`.
  for (const name of /** @type {const} */ (["press", "write", "commit", "refresh", "detach"]))
    Object.assign(controller, { [name]: controller[name].bind(controller) });
  return controller;
}

class Controller {
  #session;
  #field;
  #bar;
  #enabled = true;
  #attachment = new AbortController();
  /** @type {AbortController | undefined} it lasts while this controller owns the session */
  #turn;
  #known = ""; // the text before the caret, as the session last saw it
  #isKeyTouched = false; // whether the pointer's latest press was on an on-screen key

  /**
   * @param {HTMLElement} box
   * @param {Session} session
   * @param {HTMLElement} [bar]
   */
  constructor(box, session, bar) {
    this.#session = session;
    this.#field = fieldOf(box);
    this.#bar = new Bar(bar, (action) => (this.#focus(), this.#act(action)));
    const on = listenerUntil(this.#attachment.signal);
    on(box, "keydown", (event) => this.#onKey(event));
    on(box, "beforeinput", (event) => this.#onInput(event));
    on(box, "focus", () => this.#begin());
    for (const type of ["pointerdown", "paste", "drop", "compositionstart"])
      on(box, type, () => this.commit());
    for (const type of ["input", "keyup", "click"]) on(box, type, () => this.#follow());
    if (this.#field.hasFocus) this.#begin();
  }

  /**
   * Press a key of an on-screen keyboard.
   * @param {string} key named as in a KeyboardEvent, such as "a", " " or "Enter"
   */
  press(key) {
    this.#focus();
    if (this.#take(key) || this.#field.isLocked) return;
    if (key === "Backspace") this.#field.erase();
    else if (key === "Enter" && !(this.#field.box instanceof HTMLInputElement)) this.write("\n");
    else if (isCharacter(key)) this.write(key);
    this.#follow();
  }

  /**
   * Commit the pending keys, and then write a text as it is. So a digit picks no candidate.
   * @param {string} text
   */
  write(text) {
    this.#focus();
    this.commit();
    if (text && !this.#field.isLocked) this.#field.write(text);
    this.#follow();
  }

  /** Convert the pending keys, and write the result in the box. */
  commit() {
    if (this.#isPending) this.#act(() => this.#session.commit());
  }

  /**
   * Change the session's options, and convert the pending keys again. They are committed instead
   * if the keyboard changes, since they would mean something else on the new one.
   * @param {Options} changes
   */
  configure(changes) {
    const session = this.#session;
    const owner = owners.get(session);
    if (!owner) return session.configure(changes);
    if (changes.keyboard && changes.keyboard !== session.options.keyboard) owner.commit();
    owner.#act(() => {
      const typed = session.preedit && session.press("\n");
      try {
        session.configure(changes);
      } finally {
        session.reset(owner.#known);
        owner.#act(() => session.press(typed));
      }
    });
  }

  /** Discard the pending keys, and redraw. Call it after you change the session or the box. */
  refresh() {
    if (this.#turn) this.#act(() => this.#session.reset(this.#field.before()));
  }

  /** While this is false, keys go to the box unconverted. */
  get enabled() {
    return this.#enabled;
  }

  set enabled(value) {
    if (value === this.#enabled) return;
    this.commit();
    this.#enabled = value;
    this.refresh();
  }

  /** Commit the pending keys, and leave the box as it was before `attach`. */
  detach() {
    this.#attachment.abort();
    this.#end();
  }

  get #isPending() {
    return this.#turn !== undefined && this.#session.preedit !== "";
  }

  #focus() {
    this.#isKeyTouched = true;
    this.#field.box.focus({ preventScroll: true });
  }

  /** Take the session from any other field. Returns false if this field takes no pinyin now. */
  #begin() {
    if (this.#attachment.signal.aborted || !this.#field.takesPinyin) return false;
    if (this.#turn) return true;
    const owner = owners.get(this.#session);
    if (owner) owner.#end();
    owners.set(this.#session, this);
    this.#turn = new AbortController();
    this.#bar.open(this.#field.box);
    this.#watchPage(this.#turn.signal);
    this.refresh();
    return true;
  }

  /** Give up the session, once the pending keys are in the field. */
  #end() {
    this.commit();
    if (!this.#turn) return;
    this.#turn.abort();
    this.#turn = undefined;
    owners.delete(this.#session);
    this.#bar.close(this.#field.box);
  }

  /**
   * Follow all that may take the focus, send the form, lock the field or move the caret.
   * @param {AbortSignal} signal
   */
  #watchPage(signal) {
    const [field, on] = [this.#field, listenerUntil(signal)];
    const isOurs = (/** @type {unknown} */ target) =>
      target instanceof Element && (field.box.contains(target) || isImeControl(target));

    // Some events do not leave a shadow root, and others do not enter it.
    for (const root of new Set([field.root, document])) {
      on(root, "blur", (event) => isOurs(event.relatedTarget) || this.#end());
      on(root, "submit", () => this.commit());
      on(root, "scroll", () => this.#bar.place(field));
    }
    for (const type of ["resize", "scroll"])
      on(/** @type {VisualViewport} */ (visualViewport), type, () => this.#bar.place(field));

    on(window, "pointerdown", () => (this.#isKeyTouched = false));
    on(window, "mousedown", (event) => {
      /** @type {EventTarget[]} */
      const path = event.composedPath();
      const needsFocus = path.some((each) => isElement(each, "select, :read-write"));
      if (!needsFocus && (this.#isKeyTouched || path.some(isImeControl))) event.preventDefault();
    });
    // Commit while the box still has the focus, so that the browser does all that it does for
    // typed text. A page that cancels the press keeps the focus, as its own on-screen keys do.
    const beforeFocusMoves = (/** @type {Event} */ event) =>
      event.defaultPrevented || event.composedPath().some(isOurs) || this.commit();
    window.addEventListener("mousedown", beforeFocusMoves, { signal });

    if ("amend" in field && field.form) {
      on(field.form, "reset", () => this.refresh());
      // form.submit() fires only this. So does a script that saves a draft, which must not commit.
      on(field.form, "formdata", (event) => {
        if (this.#isPending) field.amend(event.formData, this.#session.guess(this.#known));
      });
    }

    const watcher = new MutationObserver(() => field.takesPinyin || this.#end());
    const attributeFilter = ["disabled", "readonly", "contenteditable", "type"];
    watcher.observe(field.root, { subtree: true, childList: true, attributeFilter });
    signal.addEventListener("abort", () => watcher.disconnect());
  }

  /**
   * With nothing pending, a key is the page's to see and to cancel, until it becomes input.
   * @param {KeyboardEvent} event
   */
  #onKey(event) {
    const { key, ctrlKey, altKey, metaKey } = event;
    // Autofill sends a keydown with no key.
    if (!key || event.isComposing || MODIFIER_KEYS.includes(key)) return;
    if (key === "Enter" && this.#session.isMarkPending) this.commit();
    if (!this.#isPending) {
      if (key === "Escape") this.refresh(); // to put away the predictions
    } else if (!altKey && !metaKey && this.#take(ctrlKey ? `Control+${key}` : key)) {
      event.preventDefault();
      // The page's handlers get the event as a system's input method leaves it.
      const composing = { isComposing: true, key: "Process", keyCode: 229, which: 229 };
      for (const [name, value] of Object.entries(composing))
        Object.defineProperty(event, name, { value });
    } else if (ctrlKey || altKey || metaKey || key === "Dead") {
      this.commit();
    }
  }

  /** @param {InputEvent} event */
  #onInput(event) {
    if (this.#field.isWriting || event.isComposing) return;
    const { inputType, data } = event;
    const isTaken =
      inputType === "insertText"
        ? data && isCharacter(data) && this.#take(data)
        : inputType === "deleteContentBackward" && this.#take("Backspace");
    if (!isTaken) return this.commit();
    event.preventDefault();
    event.stopImmediatePropagation(); // the page gets a beforeinput for the text that is written
  }

  /**
   * Offer a key to the session. Returns false if the key is left to the field.
   * @param {string} key
   */
  #take(key) {
    if (!this.#begin() || !this.#enabled) return false;
    const session = this.#session;
    if (isCharacter(key)) {
      this.#act(() => session.press(key));
    } else if (this.#isPending && Object.hasOwn(EDITING_KEYS, key)) {
      this.#act(() => EDITING_KEYS[key](session));
    } else {
      // The session is told of a deletion, which may undo what it has just learnt.
      if (key === "Backspace") this.#act(() => session.backspace());
      return false;
    }
    return true;
  }

  /**
   * Run an action of the session, write any text that it returns, and redraw.
   * @param {() => unknown} action
   */
  #act(action) {
    this.#catchUp();
    const text = action();
    if (typeof text === "string" && text) {
      this.#known += text;
      this.#field.write(text);
    }
    if (!this.#turn || this.#field.isLocked) return; // the field has been left, or soon will be
    this.#catchUp(); // since maxlength or the page may have changed what was written
    this.#bar.draw(this.#session, this.#field);
  }

  /** Give the session the text before the caret, if that is not what it expects. */
  #catchUp() {
    const before = this.#field.before();
    if (before !== this.#known && !this.#session.preedit) this.#session.reset(before);
    this.#known = before;
  }

  /** Redraw if something else has changed the text or moved the caret. */
  #follow() {
    if (this.#turn && !this.#field.isWriting && this.#known !== this.#field.before())
      this.#act(() => {});
  }
}

/**
 * Commit the preedit unconverted. On nine keys it shows letters, where the session holds digits.
 * @param {Session} session
 */
function commitLetters(session) {
  const shown = session.preedit.replaceAll(" ", "");
  session.press("\n");
  return shown;
}

/** @param {string} key */
function isCharacter(key) {
  return [...key].length === 1;
}

/**
 * @param {unknown} target
 * @param {string} selector
 */
function isElement(target, selector) {
  return target instanceof Element && target.matches(selector);
}

/**
 * Whether something is part of the input method: a bar, or keys and settings that a page marks.
 * @param {unknown} target
 */
function isImeControl(target) {
  return isElement(target, ".ime-controls, .ime-controls *");
}

/**
 * Gives a function that adds listeners. They capture, and so run before the page's own.
 * @param {AbortSignal} signal removes them all
 * @returns {(target: EventTarget, type: string, listener: (event: any) => unknown) => void}
 */
function listenerUntil(signal) {
  return (target, type, listener) =>
    target.addEventListener(type, listener, { capture: true, signal });
}
