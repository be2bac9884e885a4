// The tree of fields. It is one stop for Tab, and the arrow keys move within it.
import { $, counted, element } from "./dom.js";
import { valueFor } from "./skeleton.js";

const MOST_SEARCHED = 20000;
const MOST_FOUND = 100;

/** The fields whose keys or allowed values have a word, the shallow ones first. A type isn't searched inside itself. */
function findFields(roots, word) {
  const queue = [...roots];
  const found = [];
  for (const field of queue) {
    const texts = [field.label, ...(field.shape.values ?? [])];
    if (texts.some((text) => String(text).toLowerCase().includes(word))) found.push(field);
    if (found.length === MOST_FOUND) return { found, isPartial: true };
    const isNested = field.shape.name && field.parent?.chain.some((each) => each.shape.name === field.shape.name);
    if (!isNested && queue.length < MOST_SEARCHED) queue.push(...field.children);
  }
  return { found, isPartial: queue.length >= MOST_SEARCHED };
}

function rowFor(field, label, level, action) {
  const { facts, values } = field.shape;
  const tag = (className, text) => text && element("span", { className }, text);
  const row = element(
    "div",
    { field, role: "treeitem", tabIndex: -1, ariaLevel: level },
    element(
      "div",
      { className: "line" },
      element("b", {}, ...label.split(/(?<=\.)/).flatMap((step) => [step, element("wbr")])),
      tag("type", !field.isVariant && field.type),
      action ? tag("required", field.isRequired && "required") : tag("always", field.isRequired && "always there"),
      tag("choice", field.isChoice && "choice"),
      action,
    ),
    field.description && element("p", {}, field.description),
    values?.length && element("p", { className: "values" }, values.join(" | ")),
    facts.length && element("p", { className: "facts" }, facts.join(" · ")),
  );
  row.style.setProperty("--level", level);
  row.ariaExpanded = field.children.length ? "false" : null;
  return row;
}

export class Tree {
  #box = $("fields");
  #roots = [];
  #request;
  #onChoose;

  constructor() {
    $("field-filter").oninput = () => this.#draw();
    $("field-filter").onkeydown = (event) => {
      if (event.key !== "ArrowDown" && (event.key !== "Enter" || event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.#focus(this.#box.firstChild);
    };
    this.#box.onkeydown = (event) => this.#press(event);
    this.#box.onclick = ({ target }) => {
      const row = target.closest("[role=treeitem]");
      this.#focus(row);
      if (target.matches("button")) this.#onChoose(row.field);
      else if (target.closest(".line")) this.#expand(row, row.ariaExpanded === "false");
    };
  }

  /** `onChoose` is given for a request's fields, which can be added to it. */
  show(roots, onChoose) {
    this.#roots = roots;
    this.#onChoose = onChoose;
    this.#request = undefined;
    $("field-filter").value = "";
    this.#draw();
  }

  /** Says of each field whether the parsed request has it. */
  mark(request) {
    // While the JSON is broken, the marks stay as they were.
    this.#request = request ?? this.#request;
    for (const button of this.#box.querySelectorAll("button")) {
      const isThere = Boolean(valueFor(button.closest("[role=treeitem]").field, this.#request));
      Object.assign(button, { className: isThere ? "there" : "", textContent: isThere ? "Go to" : "Add" });
    }
  }

  #rows(fields, level, label = (field) => field.label) {
    const action = () => this.#onChoose && element("button", { type: "button", tabIndex: -1 });
    return fields.map((field) => rowFor(field, label(field), level, action()));
  }

  #draw() {
    const word = $("field-filter").value.trim().toLowerCase();
    const { found, isPartial } = word ? findFields(this.#roots, word) : { found: this.#roots };
    const rows = this.#rows(found, 1, word ? (field) => field.path || field.label : undefined);
    this.#box.replaceChildren(...rows);
    this.#box.scrollTop = 0;
    const total = `${counted(found.length, "field")} found${isPartial ? ", and there may be more" : ""}.`;
    $("fields-note").textContent = word ? total : rows.length ? "" : "There are no fields.";
    if (rows[0]) rows[0].tabIndex = 0;
    if (!word && (rows.length === 1 || (rows[0] && !this.#onChoose))) this.#expand(rows[0], true);
    this.mark(this.#request);
  }

  #expand(row, isOpen) {
    if (row.ariaExpanded !== String(!isOpen)) return false;
    row.ariaExpanded = String(isOpen);
    const level = Number(row.ariaLevel);
    while (Number(row.nextSibling?.ariaLevel) > level) row.nextSibling.remove();
    if (isOpen) row.after(...this.#rows(row.field.children, level + 1));
    this.mark(this.#request);
    return true;
  }

  #focus(row) {
    if (!row) return;
    for (const other of this.#box.querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
    row.tabIndex = 0;
    row.focus();
  }

  #press(event) {
    const row = event.target.closest("[role=treeitem]");
    const parent = () => {
      let above = row;
      while (above && Number(above.ariaLevel) >= Number(row.ariaLevel)) above = above.previousSibling;
      return above;
    };
    const toggle = () => this.#expand(row, row.ariaExpanded === "false");
    const action = {
      ArrowDown: () => this.#focus(row.nextSibling),
      ArrowUp: () => this.#focus(row.previousSibling),
      ArrowRight: () => this.#expand(row, true) || (row.ariaExpanded && this.#focus(row.nextSibling)),
      ArrowLeft: () => this.#expand(row, false) || this.#focus(parent()),
      Home: () => this.#focus(this.#box.firstChild),
      End: () => this.#focus(this.#box.lastChild),
      " ": toggle,
      Enter: () => (this.#onChoose ? this.#onChoose(row.field) : toggle()),
    }[event.key];
    if (!row || !action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
