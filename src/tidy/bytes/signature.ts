import { DataError } from "../../support/errors.js";

export type Container = "gzip" | "zstd" | "zip" | "parquet";

// Each pattern is over the first bytes in hexadecimal.
const CONTAINERS: readonly (readonly [Container, RegExp])[] = [
  ["gzip", /^1f8b/],
  ["zstd", /^(28b52ffd|5.2a4d18)/],
  ["zip", /^504b(0304|0506|0708)/],
  ["parquet", /^50415231[01]/],
];

const UNPACK = "Unpack it, or pack it with gzip, zstd or zip";
const EXPORT = "Export the data as CSV, JSON or Parquet";
const UNREADABLE: readonly (readonly [string, RegExp, string])[] = [
  ["a bzip2 archive", /^425a683.(314159|177245)/, UNPACK],
  ["an xz archive", /^fd377a585a00/, UNPACK],
  ["a 7-Zip archive", /^377abcaf271c/, UNPACK],
  ["a RAR archive", /^526172211a07/, UNPACK],
  ["an LZ4 archive", /^04224d18/, UNPACK],
  ["a tar archive", /^.{514}7573746172(00|2020)/, "Unpack it and pass the folder"],
  ["an old or encrypted Excel workbook", /^d0cf11e0/, "Save it as .xlsx without a password, or as CSV"],
  ["a PDF document", /^255044462d/, EXPORT],
  ["an SQLite database", /^53514c69746520666f726d6174203300/, EXPORT],
  ["an Avro file", /^4f626a01/, EXPORT],
  ["an Arrow file", /^4152524f573100/, EXPORT],
  ["an image", /^(89504e47|ffd8ff)/, EXPORT],
];

export const SIGNATURE_BYTES = 512;

/** What the first bytes say that a file is. Throws for formats that are known and not read. */
export function containerOf(head: Buffer, name: string): Container | undefined {
  const hex = head.toString("hex", 0, SIGNATURE_BYTES);
  const known = UNREADABLE.find(([, pattern]) => pattern.test(hex));
  if (known) throw new DataError(`${name} is ${known[0]}, which featuremill does not read. ${known[2]}.`);
  return CONTAINERS.find(([, pattern]) => pattern.test(hex))?.[0];
}

/** Refuses what a failed download leaves in place of the data. */
export function refuseStandIn(text: string, name: string): void {
  const start = text.slice(0, 4000).trimStart();
  if (start.startsWith("version https://git-lfs")) {
    throw new DataError(`${name} is a Git LFS pointer, not the data. Run git lfs pull.`);
  }
  if (!/^<(!doctype html|html[\s>]|\?xml\s|Error>)/i.test(start)) return;
  const title = /<(?:title|Message)>([^<]{1,200})</i.exec(start)?.[1]?.trim();
  throw new DataError(
    `${name} is an HTML or XML page${title ? ` ("${title}")` : ""}, not a table or JSON. ` +
      "If a download saved it in place of the data, fetch the file again.",
  );
}
