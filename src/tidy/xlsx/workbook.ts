import { posix } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { SaxesParser } from "saxes";
import type { Scratch } from "../bytes/unpack.js";
import type { ZipMember } from "../bytes/zip.js";
import { spreadsheetTime } from "../values/calendar.js";

type Attributes = Record<string, string | undefined>;

interface Handlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stands between the last opening tag and this closing one. */
  close?(tag: string, text: string): void;
}

export type Cell = string | number;

export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  /** Calls `onRow` with each row's number and cells. Times are spelt as in ISO 8601. */
  read(onRow: (row: number, cells: Cell[]) => void): Promise<void>;
}

type Parse = (path: string, handlers: Handlers) => Promise<void>;

const withoutPrefix = (name: string): string => name.slice(name.indexOf(":") + 1);
const DATE_FORMAT_IDS = /^(1[4-7]|22|2[7-9]|3[0-6]|5[0-8])$/;
const DAYS_FROM_1900_TO_1904 = 1462;

function xmlParser(members: readonly ZipMember[], scratch: Scratch): Parse {
  return async (path, { open, close }) => {
    const parser = new SaxesParser();
    const decoder = new StringDecoder("utf8");
    let text = "";
    const append = (more: string): void => {
      text += more;
    };
    parser.on("opentag", ({ name, attributes }) => {
      text = "";
      open?.(withoutPrefix(name), attributes);
    });
    parser.on("text", append);
    parser.on("cdata", append);
    parser.on("closetag", ({ name }) => close?.(withoutPrefix(name), text));
    const member = members.find(({ name }) => name.toLowerCase() === path.toLowerCase());
    for await (const chunk of member?.chunks() ?? []) {
      scratch.spend(chunk.length);
      parser.write(decoder.write(chunk));
    }
    if (member) parser.close();
  };
}

/** Characters that XML cannot hold are written as _x000D_. */
function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

async function readSharedStrings(parse: Parse): Promise<string[]> {
  const strings: string[] = [];
  let [current, isPronunciation] = ["", false];
  await parse("xl/sharedStrings.xml", {
    open(tag) {
      if (tag === "si") [current, isPronunciation] = ["", false];
      isPronunciation ||= tag === "rPh";
    },
    close(tag, text) {
      if (tag === "t" && !isPronunciation) current += text;
      if (tag === "si") strings.push(unescapeText(current));
    },
  });
  return strings;
}

/** For each cell style, whether it shows a number as a date. */
async function readDateStyles(parse: Parse): Promise<boolean[]> {
  const custom = new Map<string | undefined, boolean>();
  const styles: boolean[] = [];
  let inCellStyles = false;
  await parse("xl/styles.xml", {
    open(tag, { numFmtId, formatCode = "" }) {
      if (tag === "numFmt") custom.set(numFmtId, /[dy]/i.test(formatCode.replace(/"[^"]*"|\[[^\]]*\]|\\./g, "")));
      if (tag === "xf" && inCellStyles) styles.push(custom.get(numFmtId) ?? DATE_FORMAT_IDS.test(numFmtId ?? ""));
      inCellStyles ||= tag === "cellXfs";
    },
    close(tag) {
      if (tag === "cellXfs") inCellStyles = false;
    },
  });
  return styles;
}

interface Lookups {
  readonly strings: readonly string[];
  readonly dateStyles: readonly boolean[];
  readonly dayShift: number;
}

function cellValue(value: string, { t: type = "n", s: style }: Attributes, lookups: Lookups): Cell {
  if (value === "") return "";
  if (type === "s") return lookups.strings[Number(value)] ?? "";
  if (type === "b") return value === "1" ? "true" : "false";
  if (type !== "n") return unescapeText(value);
  const time =
    lookups.dateStyles[Number(style)] && new Date(spreadsheetTime(Number(value) + lookups.dayShift)).toJSON();
  if (time) return time.replace(/(T00:00:00)?\.000Z|Z/, "");
  // A fraction stays a number, so that it has no say in which mark the sheet's text takes for a decimal one.
  return Number.isInteger(Number(value)) || Number.isNaN(Number(value)) ? value.replace(/\.0+$/, "") : Number(value);
}

/** A is 0, and AA 26. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0] ?? "A";
  return [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function sheetHandlers(lookups: Lookups, onRow: (row: number, cells: Cell[]) => void): Handlers {
  let [row, value] = [0, ""];
  let cells: Cell[] = [];
  let cell: Attributes = {};
  return {
    open(tag, attributes) {
      if (tag === "row") [row, cells] = [Number(attributes.r ?? row + 1), []];
      if (tag === "c") [cell, value] = [attributes, ""];
    },
    close(tag, text) {
      if (tag === "v" || tag === "t") value += text;
      if (tag === "c") cells[cell.r ? columnOf(cell.r) : cells.length] = cellValue(value, cell, lookups);
      if (tag === "row")
        onRow(
          row,
          Array.from(cells, (each) => each ?? ""),
        );
    },
  };
}

export async function readSheets(
  members: readonly ZipMember[],

  scratch: Scratch,
): Promise<Sheet[]> {
  const parse = xmlParser(members, scratch);
  const paths = new Map<string | undefined, string>();
  await parse("xl/_rels/workbook.xml.rels", {
    open: (_, { Id, Target = "" }) => paths.set(Id, posix.resolve("/xl", Target).slice(1)),
  });
  const listed: Attributes[] = [];
  let dayShift = 0;
  await parse("xl/workbook.xml", {
    open(tag, attributes) {
      if (tag === "sheet") listed.push(attributes);
      if (/^(1|true)$/.test(attributes.date1904 ?? "")) dayShift = DAYS_FROM_1900_TO_1904;
    },
  });
  const lookups = {
    strings: await readSharedStrings(parse),
    dateStyles: await readDateStyles(parse),
    dayShift,
  };
  return listed.map((attributes) => {
    const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
    return {
      name: attributes.name ?? "",
      hidden: (attributes.state ?? "visible") !== "visible",
      read: (onRow) => parse(paths.get(id) ?? "", sheetHandlers(lookups, onRow)),
    };
  });
}
