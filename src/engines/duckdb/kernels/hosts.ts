import { ASCII_IN_PATH, ASCII_IN_QUERY } from "../../../functions/java-uri.js";
import { STRING } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { loadTexts, readTexts, roomForResults, roomForTexts, writeSpans } from "./texts.js";
import { allValid, setValid } from "./vectors.js";
import { growing, workspace } from "./workspace.js";

/** In the order of the flags of wasm/hosts.as. */
const CLASSES = ["A-Za-z", "0-9", "0-9A-Fa-f", ASCII_IN_PATH, ASCII_IN_QUERY];

const roomFor = growing((room: { size: number; rows: number }) => {
  const space = workspace({ ...roomForTexts(room), ...roomForResults(room), classes: [Uint8Array, 256] });
  const ascii = String.fromCharCode(...Array(128).keys());
  for (const [flag, members] of CLASSES.entries()) {
    for (const { index } of ascii.matchAll(new RegExp(`[${members}]`, "g")))
      (space.arrays.classes[index] as number) |= 1 << flag;
  }
  return space;
});

/** The host of an address of the usual kind. Null for any other, which may still have one. */
export const plainHost: Kernel = {
  args: [STRING],
  returns: STRING,
  run(rows, output, addresses) {
    const texts = readTexts(addresses, rows);
    const space = roomFor({ size: texts.size, rows });
    const { bytes, spans, classes } = space.arrays;
    loadTexts(texts, space.arrays);
    space.call("plainHosts", bytes, spans, rows, classes);
    const validity = allValid(rows);
    for (let row = 0; row < rows; row++) if (spans[2 * row + 1] === 0) setValid(validity, row, false);
    writeSpans(output, rows, space, validity);
  },
};
