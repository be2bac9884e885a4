// Elements and text. Nothing on the page is ever parsed as HTML.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const BREAK = /<\/?(?:br|p|hr|ul|ol|li|para)(?:\s[^<>]*)?\/?>/gi;
const PAIR = /<(a|b|i|u|em|strong|code|tt|pre|span|font|div|h[1-6]|table|tr|t[dh]|summary)(?:\s[^<>]*)?>(.*?)<\/\1>/gis;
const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " " };

/** A WSDL's documentation as plain text. HTML's formatting is taken out, and other brackets stay, as in List<Item>. */
export function prose(written = "") {
  const joined = written.replace(/\s+/g, (space) => (/\n.*\n/s.test(space) ? "\n" : " "));
  let text = joined.replace(BREAK, (tag) => (/^<li/i.test(tag) ? "\n• " : "\n"));
  for (let nesting = 0; nesting < 5; nesting++) {
    text = text.replace(
      PAIR,
      (_, tag, content) => content + (/^(div|h\d|tr)$/i.test(tag) ? "\n" : /^t[dh]$/i.test(tag) ? " " : ""),
    );
  }
  if (text !== joined) text = text.replace(/&(amp|lt|gt|quot|apos|nbsp);/g, (_, name) => ENTITIES[name]);
  return text.replace(/ *\n\s*/g, "\n").trim();
}
