// The request's editor. Each operation has an undo history of its own, since the browser has one for the whole page,
// which a script's changes to the text corrupt.
import { $ } from "./dom.js";
import { lineOf } from "./json.js";

const MOST_UNDONE = 200;

/** An operation's text. `replaced` is the last edit that a sample took the place of. */
export function newHistory(text, replaced) {
  return { text, replaced, past: replaced === undefined ? [] : [replaced], future: [] };
}

function firstDifference(a, b) {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at;
}

export class Editor {
  #box = $("request");
  #history = newHistory("");
  #onChange;
  /** The kind of the last input, while more of that kind are one step to undo. */
  #run;
  #markedLine = 1;

  constructor(onChange) {
    this.#onChange = onChange;
    this.#box.onscroll = () => this.#align();
    this.#box.onpointerdown = () => {
      this.#run = undefined;
    };
    this.#box.oninput = ({ inputType }) => {
      const isTyping = inputType === "insertText" || /^(deleteContent|insertComposition)/.test(inputType);
      this.#record(this.#box.value, isTyping ? inputType : undefined);
    };
    this.#box.onbeforeinput = (event) => {
      if (!event.inputType.startsWith("history")) return;
      event.preventDefault();
      if (document.activeElement === this.#box) this.travel(event.inputType === "historyUndo");
    };
    this.#box.onkeydown = (event) => {
      const key = event.key.toLowerCase();
      if (/^(arrow|home|end|page)/.test(key)) this.#run = undefined;
      if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== "z" && key !== "y")) return;
      event.preventDefault();
      this.travel(key === "z" && !event.shiftKey);
    };
  }

  open(history) {
    this.#history = history;
    this.#run = undefined;
    this.#draw();
    this.select(0);
  }

  /** Changes the text, as one step to undo. */
  replace(text) {
    if (text !== this.#history.text) this.#record(text);
  }

  /** Undoes a step, or redoes one. */
  travel(isBack) {
    const history = this.#history;
    const [from, to] = isBack ? [history.past, history.future] : [history.future, history.past];
    if (!from.length) return;
    to.push(history.text);
    history.text = from.pop();
    this.#run = undefined;
    this.#draw();
    this.select(firstDifference(history.text, to.at(-1)));
    this.#onChange();
  }

  /** Selects some text, and scrolls to it. */
  select(start, end = start) {
    const box = this.#box;
    box.setSelectionRange(start, end);
    const top = (lineOf(box.value, start) - 1) * this.#lineHeight;
    if (top < box.scrollTop || top + 2 * this.#lineHeight > box.scrollTop + box.clientHeight) {
      box.scrollTop = top - box.clientHeight / 3;
    }
    this.#align();
  }

  /** Goes to a mistake, and marks its line until the text changes. */
  mark(offset) {
    this.#markedLine = lineOf(this.#box.value, offset);
    $("marker").hidden = false;
    this.select(offset);
  }

  get #lineHeight() {
    return Number.parseFloat(getComputedStyle(this.#box).lineHeight);
  }

  #record(text, run) {
    const history = this.#history;
    if (!run || run !== this.#run) history.past = [...history.past.slice(1 - MOST_UNDONE), history.text];
    Object.assign(history, { text, future: [] });
    this.#run = run;
    this.#draw();
    this.#onChange();
  }

  #draw() {
    const { text, past } = this.#history;
    if (this.#box.value !== text) this.#box.value = text;
    const count = lineOf(text, text.length);
    const numbers = Array.from({ length: count }, (_, at) => at + 1).join("\n");
    if ($("gutter").textContent !== numbers) $("gutter").textContent = numbers;
    $("marker").hidden = true;
    $("undo").ariaDisabled = String(!past.length);
    this.#align();
  }

  #align() {
    $("gutter").style.translate = `0 ${-this.#box.scrollTop}px`;
    $("marker").style.translate = `0 ${(this.#markedLine - 1) * this.#lineHeight - this.#box.scrollTop}px`;
  }
}
