// Reads the OpenAPI document of one route as a tree of fields.
import { prose } from "./dom.js";

const FACTS = {
  const: "always",
  "x-xsd-fixed": "always",
  "x-xsd-default": "default",
  minLength: "min length",
  maxLength: "max length",
  minItems: "min items",
  maxItems: "max items",
  minimum: "≥",
  minInclusive: "≥",
  maximum: "≤",
  maxInclusive: "≤",
  exclusiveMinimum: ">",
  minExclusive: ">",
  exclusiveMaximum: "<",
  maxExclusive: "<",
  length: "length",
  totalDigits: "max digits",
  fractionDigits: "max decimals",
  pattern: "pattern",
  patterns: "pattern",
};
/** What a type's name says already. */
const IMPLIED = { minimum: -2147483648, maximum: 2147483647, minItems: 1 };

function factsOf(schema) {
  const all = { ...schema, ...schema["x-xsd-facets"] };
  // The pattern of a number only tells validators how it is written.
  all.pattern = /^\^\(\?:(?!-\?INF)(.*)\)\$$/s.exec(schema.pattern)?.[1];
  return Object.keys(FACTS)
    .filter((key) => all[key] !== undefined && all[key] !== IMPLIED[key])
    .map((key) => `${FACTS[key]} ${all[key]}`);
}

function builtinOf(schema) {
  if (schema.contentEncoding) return "base64";
  const format = schema.format?.replace(/^xs:/, "");
  return schema.type === "integer" ? "integer" : (format ?? schema.type ?? "any");
}

const isNil = (schema) => schema.type === "null" || schema.properties?._value?.type === "null";

/**
 * What a schema says, with its references followed: the `builtin` type and its `name`, `description`, `facts`, allowed
 * `values`, how many `lists` deep it is, its `properties`, and the schemas of its `variants`, such as derived types.
 */
function shapeOf(schemas, schema, depth = 0) {
  const follow = (inner) => shapeOf(schemas, depth < 40 ? inner : {}, depth + 1);
  let shape = { builtin: builtinOf(schema), facts: [], lists: 0, variants: [], ...schema };
  if (schema.$ref) {
    const name = schema.$ref.split("/").pop();
    shape = follow(schemas[name]);
    if (name.endsWith(".any") && schemas[name].anyOf[0]?.$ref) {
      shape = { ...follow(schemas[name].anyOf[0]), variants: schemas[name].anyOf.slice(1) };
    } else if (name.endsWith(".any")) {
      shape = { ...follow({ type: "object" }), variants: schemas[name].anyOf, name: name.replace(/\.any$/, "") };
    } else if (!shape.lists) {
      shape.name = name.replace(/(\.parts)?(\.reply)?(-\d+)?$/, "");
    }
  } else if (schema.allOf) {
    const [first, second] = schema.allOf.map(follow);
    shape = { ...first, properties: { ...second.properties, ...first.properties } };
  } else if (schema.anyOf) {
    const members = schema.anyOf.filter((each) => !isNil(each) && (each.type !== "array" || each.items));
    const shapes = members.map(follow);
    if (shapes.length === 1) shape = shapes[0];
    else if (shapes.some((each) => each.builtin === "object"))
      shape = { ...shape, builtin: "one of", variants: members };
    else {
      shape.builtin = [...new Set(shapes.map((each) => each.builtin))].join(" or ");
      shape.values = shapes.flatMap((each) => each.values ?? []);
    }
    shape.isNullable ||= schema.anyOf.some(isNil);
  } else if (schema.items) {
    shape = follow(schema.items);
    shape.lists++;
  } else if (schema.const !== undefined) {
    shape.builtin = "string";
  }
  shape.values = schema.enum ?? schema["x-xsd-facets"]?.enumeration ?? shape.values;
  shape.always = schema.const ?? schema["x-xsd-fixed"] ?? shape.always;
  shape.description = schema.description ?? shape.description;
  shape.facts = [...shape.facts, ...factsOf(schema), ...(schema.additionalProperties ? ["takes any other keys"] : [])];
  return shape;
}

/** A field, or with no `key` a whole message or a variant, whose value is its parent's. */
export class Field {
  #schemas;
  #children;

  constructor(schemas, schema, more) {
    this.#schemas = schemas;
    Object.assign(this, { shape: shapeOf(schemas, schema), isChoice: schema["x-choice"] }, more);
  }

  /** The fields and then the variants. They are made on demand, as a type may contain itself. */
  get children() {
    const { properties = {}, required = [], variants } = this.shape;
    const order = (key) => properties[key]["x-order"] ?? (key === "_type" ? 0 : 1e9);
    const make = (schema, more) => new Field(this.#schemas, schema, { parent: this, ...more });
    this.#children ??= [
      ...Object.keys(properties)
        .filter((key) => key !== "_type" || this.isVariant)
        .sort((a, b) => order(a) - order(b))
        .map((key) => make(properties[key], { key, isRequired: key === "_type" || required.includes(key) })),
      ...variants.map((schema) => make(schema, { isVariant: true })),
    ];
    return this.#children;
  }

  get label() {
    return this.key ?? this.title ?? `as ${this.shape.name ?? this.type}`;
  }

  /** The fields that lead to it, from the message. */
  get chain() {
    return [...(this.parent?.chain ?? []), this];
  }

  get path() {
    const steps = this.chain.map((each) => (each.isVariant ? ` (${each.label})` : each.key ? `.${each.key}` : ""));
    return steps.join("").replace(/^[. ]/, "");
  }

  get type() {
    const { name, builtin, lists, isNullable } = this.shape;
    // An anonymous type's name is only the place where it is declared.
    const own = builtin === "object" && name && !name.includes(".") ? name : builtin;
    return `${"list of ".repeat(lists)}${own}${isNullable ? " or null" : ""}`;
  }

  get description() {
    return prose(this.shape.description);
  }
}

const jsonSchema = (holder) => holder?.content?.["application/json"].schema;

/** What the page needs of a route's document. */
export function describe(openapi) {
  const { schemas, responses, securitySchemes = {} } = openapi.components;
  const operation = Object.values(Object.values(openapi.paths)[0])[0];
  const [status, success] = Object.entries(operation.responses).find(([code]) => code.startsWith("2"));
  const answers = jsonSchema(success) ? [new Field(schemas, jsonSchema(success), { title: `Result (${status})` })] : [];
  for (const { $ref } of jsonSchema(responses[operation.responses["502"].$ref.split("/").pop()]).anyOf ?? []) {
    const { name, detail } = schemas[$ref.split("/").pop()].properties.error.allOf[1].properties;
    if (name.const) answers.push(new Field(schemas, detail, { title: `Fault ${name.const}` }));
  }
  const keys = Object.values(securitySchemes).filter((each) => each.type === "apiKey" && each.in === "header");
  const given = [
    ...(operation.parameters ?? []),
    ...[...keys, { name: "Authorization", in: "header" }].map((each) => ({ ...each, isCredential: true })),
  ];
  const identity = (each) => (each.in === "header" ? each.name.toLowerCase() : `{${each.name}}`);
  return {
    request: new Field(schemas, jsonSchema(operation.requestBody), { title: "Request" }),
    answers,
    answerHeaders: [...new Set([...Object.keys(success.headers ?? {}), "Retry-After"])],
    parameters: given
      .map((each) => ({ ...each, id: identity(each), field: each.schema && new Field(schemas, each.schema) }))
      .filter((each, at, all) => all.findIndex((other) => other.id === each.id) === at),
  };
}
