// JSON as text with positions. JSON.parse would round long numbers, reorder keys, and not say where a value is.

/** A string ends with its line at the latest, so that one missing quote doesn't shift all that follows. */
export const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[{}[\],:]|[^\s{}[\],:"]+/g;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const DEEPEST = 500;

/** A mistake in a request, with the `offset` in the editor or the `input` that has it. */
export class Mistake extends Error {
  constructor(message, place) {
    super(message);
    this.place = place;
  }
}

export function parsedOrUndefined(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A value has `start` and `end`, and then `members`, `items`, or `raw` as it is written. Throws a Mistake. */
export function parse(text) {
  const tokens = text.matchAll(TOKEN);
  let token = tokens.next().value;
  const fail = (wanted) => {
    throw new Mistake(`The JSON is broken: expected ${wanted}.`, { offset: token?.index ?? text.length });
  };
  const take = (wanted) => {
    const taken = token;
    if (!taken || (wanted && taken[0] !== wanted)) fail(wanted ? `"${wanted}"` : "a value");
    token = tokens.next().value;
    return taken;
  };
  const readMember = (members, depth) => {
    const key = parsedOrUndefined(token?.[0]);
    if (typeof key !== "string" || members.has(key)) fail("a new key in quotes");
    take();
    take(":");
    members.set(key, read(depth));
  };
  const read = (depth) => {
    const closer = token?.[0] === "{" ? "}" : token?.[0] === "[" ? "]" : undefined;
    if (depth > DEEPEST) fail("less nesting");
    if (!closer && !NUMBER.test(token?.[0]) && parsedOrUndefined(token?.[0]) === undefined) fail("a value");
    const { 0: raw, index: start } = take();
    if (!closer) return { start, end: start + raw.length, raw };
    const value = closer === "}" ? { start, members: new Map() } : { start, items: [] };
    for (let isFirst = true; token?.[0] !== closer; isFirst = false) {
      if (!isFirst) take(",");
      if (value.members) readMember(value.members, depth + 1);
      else value.items.push(read(depth + 1));
    }
    value.end = take().index + 1;
    return value;
  };
  const root = read(0);
  if (token) fail("nothing more");
  return root;
}

/** As `parse`, but undefined for broken JSON. */
export function tryParse(text) {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}

/** Lays out JSON, or the start of some, with one value on each line. */
export function indent(text) {
  const tokens = text.match(TOKEN) ?? [];
  let depth = 0;
  const line = (step) => {
    depth += step;
    return `\n${"  ".repeat(Math.max(0, Math.min(depth, 40)))}`;
  };
  const opens = (at) => tokens[at] === "{" || tokens[at] === "[";
  const closes = (at) => tokens[at] === "}" || tokens[at] === "]";
  const pieces = tokens.map((token, at) => {
    if (opens(at)) return closes(at + 1) ? token : token + line(1);
    if (closes(at)) return opens(at - 1) ? token : line(-1) + token;
    return token === "," ? `,${line(0)}` : token === ":" ? ": " : token;
  });
  return pieces.join("");
}

/** The value at an error's path, such as order.line[2].sku, or the nearest that is there. A key may contain dots. */
export function valueAtPath(value, path) {
  const rest = path.replace(/^\./, "");
  const [step, index] = rest.match(/^\[(\d+)\]/) ?? [];
  if (step) {
    const item = value.items ? value.items[index - 1] : value;
    return item ? valueAtPath(item, rest.slice(step.length)) : value;
  }
  // The plain form has no key for a wrapper's list.
  if (value.items && rest.includes("[")) return valueAtPath(value, rest.slice(rest.indexOf("[")));
  const [key] = [...(value.members?.keys() ?? [])]
    .filter((each) => each && rest.startsWith(each) && /^([.[]|$)/.test(rest.slice(each.length)))
    .sort((a, b) => b.length - a.length);
  return key ? valueAtPath(value.members.get(key), rest.slice(key.length)) : value;
}

/** The offset of a line and a column, which count characters from 1. */
export function offsetOf(text, line, column) {
  const lines = text.split("\n");
  const before = [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
  return [...lines.slice(0, line - 1), before].join("\n").length;
}

export const lineOf = (text, offset) => text.slice(0, offset).split("\n").length;
