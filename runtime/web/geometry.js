// Where the caret is on the screen, and where there is room beside it.

const GAP = 4; // pixels, between the bar and the caret or the screen's edge
const SMALLEST_CONTROL = 20; // pixels
const FURTHEST = 12 * SMALLEST_CONTROL; // that the bar moves down from the caret, to cover nothing
const CONTROLS = "a[href], button, input, select, textarea, summary, :read-write, .ime-controls";
// The CSS properties that decide where a box's text falls.
const TEXT_LAYOUT = `font-family font-size font-style font-weight font-stretch font-variant
  line-height letter-spacing word-spacing tab-size text-align text-indent text-transform direction
  white-space overflow-wrap word-break padding-top padding-right padding-left`.split(/\s+/);

/** The part of the page that is seen, which a pinch or a phone's keyboard makes smaller. */
function seenArea() {
  const { offsetLeft, offsetTop, width, height } = /** @type {VisualViewport} */ (visualViewport);
  return new DOMRect(offsetLeft, offsetTop, width, height);
}

/** @param {Element} element */
function innerArea(element) {
  const { left, top } = element.getBoundingClientRect();
  const { clientLeft, clientTop, clientWidth, clientHeight } = element;
  return new DOMRect(left + clientLeft, top + clientTop, clientWidth, clientHeight);
}

/**
 * How far a rectangle lies beyond an area: to the right, and below. Either may be negative.
 * @param {DOMRect} rect
 * @param {DOMRect} area
 */
function overhang(rect, area) {
  const left = Math.min(rect.left - area.left, 0) || Math.max(rect.right - area.right, 0);
  const top = Math.min(rect.top - area.top, 0) || Math.max(rect.bottom - area.bottom, 0);
  return { left, top };
}

/**
 * The nearest place for a rectangle inside an area.
 * @param {DOMRect} rect
 * @param {DOMRect} area
 */
function within(rect, area) {
  const { left, top } = overhang(rect, area);
  return new DOMRect(rect.x - left, rect.y - top, rect.width, rect.height);
}

/**
 * Browsers do not say where a text box's caret is, so the text is laid out again in a hidden copy.
 * @param {HTMLInputElement | HTMLTextAreaElement} box
 * @param {number} index of the caret in the text
 */
export function caretInTextBox(box, index) {
  const [copy, rest] = [document.createElement("div"), document.createElement("span")];
  const [style, area] = [getComputedStyle(box), innerArea(box)];
  const isOneLine = box instanceof HTMLInputElement;
  copy.style.cssText = `all: initial; position: fixed; visibility: hidden; box-sizing: border-box;
    left: ${area.left - box.scrollLeft}px; top: ${area.top - box.scrollTop}px; width: ${area.width}px`;
  for (const name of TEXT_LAYOUT) copy.style.setProperty(name, style.getPropertyValue(name));
  if (isOneLine) copy.style.whiteSpace = "pre";
  // Firefox leaves an input's padding out of its inner area.
  if (isOneLine && box.clientLeft >= parseFloat(style.borderLeftWidth) + 1)
    copy.style.padding = "0";
  rest.style.all = "unset";
  rest.textContent = box.value.slice(index) + "\u200b"; // so that it is never empty
  copy.append(box.value.slice(0, index), rest);
  document.documentElement.append(copy);
  const [{ left, top, height }] = rest.getClientRects();
  copy.remove();
  return isOneLine
    ? new DOMRect(left, area.top, 0, area.height)
    : new DOMRect(left, top, 0, height);
}

/**
 * Scroll a box, and all that holds it, just far enough to show its caret.
 * @param {Element} box
 * @param {DOMRect} caret
 */
export function scrollToCaret(box, caret) {
  for (const holder of holdersOf(box)) {
    const { scrollLeft, scrollTop } = holder;
    const area = holder === document.scrollingElement ? seenArea() : innerArea(holder);
    holder.scrollBy({ ...overhang(caret, area), behavior: "instant" });
    caret.x -= holder.scrollLeft - scrollLeft;
    caret.y -= holder.scrollTop - scrollTop;
    if (getComputedStyle(holder).position === "fixed") break; // its ancestors cannot move it
  }
}

/**
 * An element and its ancestors, through any shadow roots.
 * @param {Element} element
 * @returns {Element[]}
 */
function holdersOf(element) {
  const { parentNode, parentElement } = element;
  const parent = parentNode instanceof ShadowRoot ? parentNode.host : parentElement;
  return parent ? [element, ...holdersOf(parent)] : [element];
}

/**
 * Put a floating bar near the caret, all on the screen, and if possible clear of the page's other
 * controls. Returns whether it is clear of them.
 * @param {HTMLElement} bar
 * @param {Element} box
 * @param {DOMRect} caret
 */
export function placeAtCaret(bar, box, caret) {
  const seen = seenArea();
  const room = new DOMRect(seen.x + GAP, seen.y + GAP, seen.width - 2 * GAP, seen.height - 2 * GAP);
  bar.style.setProperty("--ime-room-across", `${room.width}px`);
  bar.style.setProperty("--ime-room-down", `${room.height}px`);
  const { width, height } = bar.getBoundingClientRect();
  const line = within(caret, box.getBoundingClientRect()); // the box may be scrolled away from it
  const sides = [line.bottom + GAP, line.top - GAP - height].map((top) =>
    within(new DOMRect(line.left, top, width, height), room),
  );
  const beside = sides.filter((side) => side.top >= line.bottom || side.bottom <= line.top);
  // If both sides are taken, try to the right of the box, and then a little further down.
  const further = Array.from({ length: FURTHEST / SMALLEST_CONTROL }, (_, step) => {
    const top = line.bottom + GAP + (step + 1) * SMALLEST_CONTROL;
    return new DOMRect(sides[0].left, top, width, height);
  });
  const right = new DOMRect(box.getBoundingClientRect().right + GAP, sides[0].top, width, height);
  const others = [right, ...further].filter(
    (o) => o.right <= room.right && o.bottom <= room.bottom,
  );
  const clear = [...beside, ...others].find((side) => !coversControl(side, bar, box));
  // A form is filled in from the top, so the next click is likelier to be below than above.
  const { left, top } = clear ?? beside.at(-1) ?? sides[0];
  Object.assign(bar.style, { left: `${left}px`, top: `${top}px` });
  return clear !== undefined;
}

/**
 * Whether something that takes clicks, apart from the box, lies in an area under the bar.
 * @param {DOMRect} area
 * @param {Element} bar
 * @param {Element} box
 */
function coversControl(area, bar, box) {
  const root = /** @type {Document | ShadowRoot} */ (box.getRootNode());
  const holders = holdersOf(box);
  for (const x of spaced(area.left, area.right))
    for (const y of spaced(area.top, area.bottom)) {
      const under = root.elementsFromPoint(x, y).find((element) => !bar.contains(element));
      if (!under || holders.includes(under) || box.contains(under)) continue;
      if (under.closest(CONTROLS) || getComputedStyle(under).cursor === "pointer") return true;
    }
  return false;
}

/**
 * Points from one end to the other, too close for a control to lie between them.
 * @param {number} start
 * @param {number} end
 */
function spaced(start, end) {
  const steps = Math.ceil((end - start) / SMALLEST_CONTROL) || 1;
  return Array.from({ length: steps + 1 }, (_, step) => start + ((end - start) * step) / steps);
}
