import duckdb from "@duckdb/node-bindings";
import punycode from "punycode.js";
import { encodeHost } from "../../../functions/browser-host.js";
import { decodeEntities } from "../../../functions/html.js";
import { STRING } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { readTexts } from "./texts.js";
import { isValid, type Vector, writeValidity } from "./vectors.js";

export function writeText(output: Vector, row: number, text: string): void {
  duckdb.vector_assign_string_element_len(output, row, Buffer.from(text));
}

function onText(change: (text: string) => string): Kernel {
  return {
    args: [STRING],
    returns: STRING,
    run(rows, output, vector) {
      const { validity, spans, size, copyTo } = readTexts(vector, rows);
      const bytes = Buffer.allocUnsafe(size);
      copyTo(bytes);
      writeValidity(output, validity);
      for (let row = 0; row < rows; row++) {
        if (isValid(validity, row))
          writeText(output, row, change(bytes.toString("utf8", spans[2 * row], spans[2 * row + 1])));
      }
    },
  };
}

/** For the few texts on which DuckDB's own functions fall short. */
export const TEXT_KERNELS: Readonly<Record<string, Kernel>> = {
  fm_lower: onText((text) => text.toLowerCase()),
  fm_upper: onText((text) => text.toUpperCase()),
  fm_decode_entities: onText(decodeEntities),
  fm_encode_host: onText((host) => encodeHost(host, punycode.encode)),
};
