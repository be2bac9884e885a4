// Finds the fields of the tree in a request's JSON, and adds those that it lacks.
import { indent, parse, parsedOrUndefined } from "./json.js";

const DEEPEST_SKELETON = 12;

/** A list stands for its first item. */
const firstItem = (value) => (value?.items ? firstItem(value.items[0]) : value);

function isChosen(variant, value) {
  const type = variant.shape.properties?._type?.const;
  const given = parsedOrUndefined(firstItem(value)?.members?.get("_type")?.raw);
  const isNamed = given && type?.split("}").pop() === String(given).split("}").pop();
  const derived = variant.children.filter((each) => each.isVariant);
  // Overloads have no `_type`, so their required keys tell them apart.
  if (!type && !derived.length)
    return (variant.shape.required ?? []).every((key) => firstItem(value)?.members?.has(key));
  return isNamed || derived.some((each) => isChosen(each, value));
}

/** The value that parsed JSON has for a field, if any. An empty list counts as none. */
export function valueFor(field, root) {
  if (!field.parent) return root;
  const outer = valueFor(field.parent, root);
  if (field.isVariant) return isChosen(field, outer) ? outer : undefined;
  const value = firstItem(outer)?.members?.get(field.key);
  return value?.items?.length === 0 ? undefined : value;
}

/** The fields that the JSON lacks, though it has their parents. */
export function lacking(field, root) {
  const found = field.children.filter((each) => valueFor(each, root));
  const variant = found.find((each) => each.isVariant);
  const missing = field.children.filter((each) => !found.includes(each) && (each.isVariant || !variant));
  return [...missing, ...(variant ? [variant] : found).flatMap((each) => lacking(each, root))];
}

function placeholder({ always, values, builtin, minimum }) {
  if (always !== undefined || values?.length) return JSON.stringify(always ?? values[0]);
  if (builtin === "integer") return String(Math.max(minimum ?? 0, 0));
  return builtin === "boolean" ? "false" : /^(double|float|decimal|int64)$/.test(builtin) ? "0" : '""';
}

/** The least JSON for a field. Simple values are those of the parsed sample, where it has them. */
function skeleton(field, sample, depth = 0) {
  const { properties, builtin, lists, always } = field.shape;
  const children = depth < DEEPEST_SKELETON ? field.children : [];
  let text = (always === undefined && firstItem(valueFor(field, sample))?.raw) || placeholder(field.shape);
  if (!properties && children[0]) {
    text = skeleton(children[0], sample, depth + 1);
  } else if (builtin === "object") {
    const members = children
      .filter((each) => each.isRequired)
      .map((each) => `${JSON.stringify(each.key)}:${skeleton(each, sample, depth + 1)}`);
    text = `{${members.join(",")}}`;
  }
  return "[".repeat(lists) + text + "]".repeat(lists);
}

/** The text with a value for a field, whose parent it has. */
function withValue(text, field, sample) {
  const root = parse(text);
  const put = (start, end, piece) => text.slice(0, start) + piece + text.slice(end);
  const owner = field.parent.chain.findLast((each) => !each.isVariant);
  const outer = firstItem(valueFor(owner, root));
  const old = outer?.members?.get(field.key);
  if (old) return put(old.start, old.end, skeleton(field, sample));
  const member = `${JSON.stringify(field.key)}:${skeleton(field, sample)}`;
  if (outer?.members) return put(outer.end - 1, outer.end - 1, (outer.members.size ? "," : "") + member);
  return outer?.raw === "null" ? put(outer.start, outer.end, `{${member}}`) : text;
}

/** The text without the fields that a value has only by the derived type that `variant` is to replace. */
function withoutOldType(text, variant) {
  const root = parse(text);
  const owner = variant.chain.findLast((each) => !each.isVariant);
  const value = firstItem(valueFor(owner, root));
  const chosenIn = (field) => field.children.filter((each) => each.isVariant && valueFor(each, root));
  const keysOf = (field) => [...Object.keys(field.shape.properties ?? {}), ...chosenIn(field).flatMap(keysOf)];
  const dropped = keysOf(owner).filter((key) => !Object.hasOwn(variant.shape.properties, key));
  if (!value?.members) return text;
  const members = [...value.members]
    .filter(([key]) => !dropped.includes(key))
    .map(([key, { start, end }]) => `${JSON.stringify(key)}:${text.slice(start, end)}`);
  return `${text.slice(0, value.start)}{${members.join(",")}}${text.slice(value.end)}`;
}

/** The text with a field, and with what that requires on the way to it. Throws a Mistake if the JSON is broken. */
export function withField(original, target, sample) {
  let text = original.trim() ? original : "{}";
  const has = (field) => valueFor(field, parse(text));
  for (const field of target.chain) {
    if (has(field)) continue;
    if (field.isVariant && field.shape.properties) text = withoutOldType(text, field);
    // A derived type is chosen by `_type`, which is the first of its required fields.
    for (const each of field.isVariant ? field.children.filter((child) => child.isRequired) : [field]) {
      if (!has(each)) text = withValue(text, each, sample);
    }
  }
  return text === original ? text : indent(text);
}
