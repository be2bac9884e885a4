// A client on the types that openapi-typescript generates. Each @ts-expect-error is a mistake that they must catch.
import type { operations as Crm } from "./crm";
import type { operations as Vendor } from "./vendor";

type Json<T> = T extends { content: { "application/json": infer Body } } ? Body : never;
type Body<Operation extends { requestBody?: unknown }> = Json<NonNullable<Operation["requestBody"]>>;
type Answer<Operation extends { responses: object }, Status extends keyof Operation["responses"]> = Json<
  Operation["responses"][Status]
>;

// An open record takes any field. The path gives its type, and the gateway gives the user's name.
export const account: Body<Crm["create"]> = { record: { Name: "Alder Mills", Staff: 4 } };
export const login: Body<Crm["login"]> = { password: "secret" };
// @ts-expect-error
export const impostor: Body<Crm["login"]> = { username: "bob", password: "secret" };

export const find: Crm["getInvoice"]["parameters"] = { path: { number: 1001 }, header: { "X-Session": "S" } };
// @ts-expect-error
export const misfit: Crm["getInvoice"]["parameters"] = { path: { number: "1001" } };

const at = "2031-01-15T09:30:00Z";
export const call: Body<Crm["logActivity"]> = {
  activity: { _type: "{urn:example:crm}PhoneCall", recordId: "R1", at, minutes: 5 },
};
// @ts-expect-error
export const untyped: Body<Crm["logActivity"]> = { activity: { recordId: "R1", at, minutes: 5 } };

// A reply always has its lists and its `_value`.
export function summary(invoice: Answer<Crm["getInvoice"], 200>, page: Answer<Crm["query"], 200>): unknown[] {
  const total: string = invoice.total._value;
  const paidAt: string | null = invoice.paidAt;
  const status: "open" | "paid" | "void" = invoice.status;
  return [total, paidAt, status, invoice.line.length, page.records.map((record) => record.City)];
}

export function explain({ error }: Answer<Crm["getInvoice"], 400 | 404 | 422 | 502 | "default">): string {
  const status: number | undefined = error.status;
  return error.name === "NotFound" ? error.detail.key.toUpperCase() : `${status} ${error.message}`;
}

// A request may leave out the lists that a reply of the same type has.
export const save: Body<Vendor["Save7"]> = {
  entity: { id: "1", state7: "on7", next: { id: "2", state8: "off", price: { _value: "1.50", currency: "EUR" } } },
};
// @ts-expect-error
export const wrongState: Body<Vendor["Save7"]> = { entity: { id: "1", state7: "on8" } };

export function related(saved: Answer<Vendor["Save7"], 200>): (string | undefined)[] {
  return saved.entity.map((entity) =>
    entity._type === "{urn:vendor}Entity300" ? entity.state300 + entity.related.length : entity.audit?.by,
  );
}

export function reason({ error }: Answer<Vendor["Save7"], 502>): number {
  return error.name === "Refusal8" ? error.detail.reason8 : error.name === "Busy" ? error.detail.reason300 : 0;
}
