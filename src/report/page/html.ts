// Markup in which every value is text, unless it is markup made here.

export class Html {
  readonly source: string;
  constructor(source: string) {
    this.source = source;
  }
}

export type Content = Html | string | number | false | undefined | readonly Content[];

/** Control characters, and those that reorder the text around them, are shown as their codes. */
function escaped(text: string): string {
  return text
    .replace(
      /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu,
      (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
    )
    .replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function sourceOf(content: Content): string {
  if (content instanceof Html) return content.source;
  if (content === false || content === undefined) return "";
  return typeof content === "object" ? content.map(sourceOf).join("") : escaped(String(content));
}

export function html(strings: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(strings.reduce((source, string, place) => source + sourceOf(values[place - 1]) + string));
}
