// The bar: it shows a session's preedit and candidates, and reports clicks on them.

/** @import { Session } from "./session.js" */
import { placeAtCaret } from "./geometry.js";

/** @typedef {{ box: HTMLElement, caret(): DOMRect }} Anchor what a floating bar follows */

// Each selector weighs as much as a tag's name. So a page's rule for one of these classes wins,
// and its rules for every div or span do not.
const BAR_STYLE = `
  :where(.ime-bar) span { all: unset; }
  :is(div, *):where(.ime-bar:not([hidden])) {
    display: grid; grid-template: 1.8em 1fr / auto minmax(0, 1fr) auto; align-items: center;
    box-sizing: border-box; min-height: calc(3.5em + 14px); white-space: nowrap; cursor: default;
    user-select: none; -webkit-user-select: none; touch-action: manipulation;
  }
  div:where(.ime-floating) {
    position: fixed; inset: auto; z-index: 2147483647; overflow: auto; pointer-events: auto;
    width: max-content; max-width: min(40em, var(--ime-room-across));
    height: auto; min-height: 0; max-height: var(--ime-room-down); margin: 0; padding: 2px 4px;
    border: 1px solid #8888; border-radius: 8px; box-shadow: 0 2px 10px #0003;
    background: Canvas; color: CanvasText; font: 16px/1.3 system-ui, sans-serif; text-align: left;
  }
  div:where(.ime-floating:empty) { opacity: 0; pointer-events: none; }
  div:where(.ime-in-the-way:not(:empty)) { visibility: hidden; }
  div:where(.ime-floating:not(.ime-pending)) { grid-template-rows: 0 1fr; }
  span:where(.ime-preedit) { grid-area: 1 / 1 / 2 / 4; overflow: hidden; padding: 0 8px; }
  span:where(.ime-preedit:has(+ .ime-syllables > *)) { grid-column: 1; max-width: 8em; }
  span:where(.ime-cursor) { border-left: 1px solid; }
  span:where(.ime-syllables) { grid-area: 1 / 2 / 2 / 4; }
  span:where(.ime-candidates) { grid-area: 2 / 1 / 3 / 3; counter-reset: number; }
  span:where(.ime-syllables, .ime-candidates) {
    display: flex; overflow-x: auto; scrollbar-width: none;
  }
  span:where(.ime-floating .ime-candidates) { flex-wrap: wrap; white-space: normal; }
  span:where(.ime-turns) { grid-area: 2 / 3; align-self: end; display: flex; }
  span:where(.ime-syllable, .ime-candidate, .ime-turn) {
    display: inline-block; padding: 2px 8px; border-radius: 6px; cursor: pointer;
  }
  span:where(.ime-candidate, .ime-turn) { padding-block: 6px; font-size: 1.15em; line-height: 1.4; }
  span:where(.ime-candidate) { overflow-wrap: anywhere; }
  span:where(.ime-turn) { padding-inline: 12px; }
  span:where(.ime-turn[aria-disabled="true"]) { opacity: 0.3; cursor: default; }
  span:where(.ime-syllable) { margin-right: 4px; background: #8882; }
  span:where(.ime-candidate[aria-selected="true"]) { background: #3b82f633; }
  @media (hover: hover) { span:where(.ime-syllable:hover, .ime-candidate:hover) { background: #8884; } }
  span:where(.ime-candidate)::before {
    counter-increment: number; content: counter(number) " "; font-size: 0.7em; opacity: 0.7;
  }
  .ime-bar:not(.ime-numbered) .ime-candidate::before { content: none; }
`;

/** @type {CSSStyleSheet | undefined} */
let barSheet;
let barCount = 0;

export class Bar {
  #isFloating;
  #act;
  #isJustPicked = false; // whether a click on an option caused the latest drawing

  /**
   * @param {HTMLElement | undefined} element the page's own, or none for a bar that floats
   * @param {(action: () => unknown) => void} act runs the action that a click asks for
   */
  constructor(element, act) {
    this.#isFloating = !element;
    this.#act = act;
    this.element = element ?? document.createElement("div");
    this.element.id ||= `ime-bar-${++barCount}`;
    this.element.lang ||= "zh-Hans";
    this.element.classList.add("ime-bar", "ime-controls");
    this.element.setAttribute("aria-live", "polite");
    if (element) this.#addStyle();
  }

  /** @param {HTMLElement} box the one that is being typed in */
  open(box) {
    if (this.#isFloating) {
      // Away from the box, to change neither its layout nor its label. But all that lies outside a
      // modal dialog is inert, and an id means nothing outside its shadow root.
      const root = box.getRootNode();
      const dialog = box.parentElement?.closest("dialog, [role=dialog], [popover]");
      (dialog ?? (root instanceof ShadowRoot ? root : document.body)).append(this.element);
      this.element.classList.add("ime-floating");
      this.element.popover = "manual"; // which no ancestor can clip, cover or shift
      this.element.showPopover?.();
    }
    this.#addStyle();
    if (!box.hasAttribute("aria-controls")) box.setAttribute("aria-controls", this.element.id);
  }

  /** @param {HTMLElement} box */
  close(box) {
    this.element.replaceChildren();
    if (this.#isFloating) this.element.remove();
    if (box.getAttribute("aria-controls") === this.element.id) box.removeAttribute("aria-controls");
  }

  /**
   * @param {Session} session
   * @param {Anchor} field
   */
  draw(session, field) {
    const { preedit, cursor, candidates, syllables, page, hasNextPage } = session;
    const { classList, style } = this.element;
    this.#isJustPicked = false;
    if (this.#isFloating) {
      // Later pages keep the size of the first, so that › stays under the finger.
      const { width, height } = this.element.getBoundingClientRect();
      style.width = page ? `${width}px` : "";
      style.minHeight = page ? `${height}px` : "";
    }
    classList.toggle("ime-pending", preedit !== "");
    classList.toggle("ime-numbered", session.isNumbered);
    if (!preedit && !candidates.length) return this.element.replaceChildren();

    const mark = part("cursor");
    const keys = part(
      "preedit",
      preedit ? [preedit.slice(0, cursor), mark, preedit.slice(cursor)] : [],
    );
    const sounds = this.#list("syllable", syllables, (index) => session.pickSyllable(index));
    const words = this.#list("candidate", candidates, (index) => session.pick(index));
    words.firstElementChild?.setAttribute("aria-selected", `${preedit !== ""}`); // what Space takes
    const turns = part("turns", [], { "aria-live": "off" });
    if (page || hasNextPage)
      turns.append(
        this.#turn("‹", "Previous candidates", page > 0, () => session.turnPage(-1)),
        this.#turn("›", "Next candidates", hasNextPage, () => session.turnPage(1)),
      );
    this.element.replaceChildren(keys, sounds, words, turns);
    this.place(field); // which gives the bar its width
    keys.scrollLeft = mark.offsetLeft - keys.offsetLeft - 0.9 * keys.clientWidth;
  }

  /** @param {Anchor} field */
  place(field) {
    if (!this.#isFloating || !this.element.hasChildNodes()) return;
    const { classList } = this.element;
    const isClear = placeAtCaret(this.element, field.box, field.caret());
    // Nobody asked for predictions, so they must not take a click that is meant for the page.
    classList.toggle("ime-in-the-way", !isClear && !classList.contains("ime-pending"));
  }

  /**
   * @param {"syllable" | "candidate"} kind
   * @param {string[]} texts
   * @param {(index: number) => unknown} pick
   */
  #list(kind, texts, pick) {
    const options = texts.map((text, index) => {
      const option = part(kind, [text], { role: "option" });
      option.onclick = ({ detail }) => {
        // The second click of a double click would pick from a list that the user has not seen.
        if (detail > 1 && this.#isJustPicked) return;
        this.#act(() => pick(index));
        this.#isJustPicked = true;
      };
      return option;
    });
    const list = { role: "listbox", "aria-label": `${kind}s` };
    return part(`${kind}s`, options, texts.length ? list : {});
  }

  /**
   * @param {string} sign
   * @param {string} label
   * @param {boolean} isEnabled
   * @param {() => unknown} action
   */
  #turn(sign, label, isEnabled, action) {
    const attributes = { role: "button", "aria-label": label, "aria-disabled": `${!isEnabled}` };
    return Object.assign(part("turn", [sign], attributes), { onclick: () => this.#act(action) });
  }

  /** An adopted sheet, unlike a <style>, is allowed by any Content Security Policy. */
  #addStyle() {
    if (!barSheet) (barSheet = new CSSStyleSheet()).replaceSync(BAR_STYLE);
    const root = this.element.getRootNode();
    const { adoptedStyleSheets } = root instanceof ShadowRoot ? root : document;
    if (!adoptedStyleSheets.includes(barSheet)) adoptedStyleSheets.push(barSheet);
  }
}

/**
 * @param {string} kind
 * @param {(Node | string)[]} [children]
 * @param {Record<string, string>} [attributes]
 */
function part(kind, children = [], attributes = {}) {
  const element = document.createElement("span");
  element.className = `ime-${kind}`;
  element.append(...children);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
