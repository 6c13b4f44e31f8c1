// Markup in which every value is text, unless it is markup made here.
import { printable } from "../../support/printable.js";

export class Html {
  readonly source: string;
  constructor(source: string) {
    this.source = source;
  }
}

export type Content = Html | string | number | false | undefined | readonly Content[];

const escaped = (text: string): string =>
  text.replace(/[^\t]+/g, printable).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function sourceOf(content: Content): string {
  if (content instanceof Html) return content.source;
  if (content === false || content === undefined) return "";
  return typeof content === "object" ? content.map(sourceOf).join("") : escaped(String(content));
}

export function html(strings: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(strings.reduce((source, string, place) => source + sourceOf(values[place - 1]) + string));
}
