import { crc32, deflateRawSync } from "node:zlib";

function words(...values: [bytes: number, value: number][]): Buffer {
  return Buffer.concat(values.map(([bytes, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, bytes)));
}

export function zip(files: Record<string, string | Buffer>): Buffer {
  const [bodies, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(data);
    const shared = words(
      [2, 20],
      [2, 0x800],
      [2, 8],
      [4, 0],
      [4, crc32(data)],
      [4, packed.length],
      [4, data.length],
      [4, name.length],
    );
    const body = Buffer.concat([words([4, 0x04034b50]), shared, name, packed]);
    directory.push(words([4, 0x02014b50], [2, 20]), shared, Buffer.alloc(10), words([4, offset]), name);
    bodies.push(body);
    offset += body.length;
  }
  const listing = Buffer.concat(directory);
  const end = words(
    [4, 0x06054b50],
    [4, 0],
    [2, bodies.length],
    [2, bodies.length],
    [4, listing.length],
    [4, offset],
    [2, 0],
  );
  return Buffer.concat([...bodies, listing, end]);
}

/** A zstd frame of blocks that are stored as they are, or that repeat one byte 128 Ki times. */
export function zstd(blocks: readonly (string | { repeat: string })[]): Buffer {
  const encoded = blocks.map((block, at) => {
    const last = Number(at === blocks.length - 1);
    if (typeof block === "string")
      return Buffer.concat([words([3, (Buffer.byteLength(block) << 3) | last]), Buffer.from(block)]);
    return Buffer.concat([words([3, ((2 ** 17) << 3) | 2 | last]), Buffer.from(block.repeat)]);
  });
  return Buffer.concat([Buffer.from("28b52ffd0038", "hex"), ...encoded]);
}

/** Sheets by name, each as the XML of its rows. Style 1 is a date, and the shared strings are given. */
export function workbook(sheets: Record<string, string>, strings: string[]): Buffer {
  const names = Object.keys(sheets);
  const each = (make: (name: string, at: number) => string) => names.map(make).join("");
  return zip({
    "xl/workbook.xml": `<workbook><sheets>${each((name, at) => `<sheet name="${name}" r:id="r${at}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each((_, at) => `<Relationship Id="r${at}" Target="worksheets/${at}.xml"/>`)}</Relationships>`,
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
    "xl/sharedStrings.xml": `<sst>${strings.map((text) => `<si>${text}</si>`).join("")}</sst>`,
    ...Object.fromEntries(
      names.map((name, at) => [
        `xl/worksheets/${at}.xml`,
        `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`,
      ]),
    ),
  });
}
