import duckdb from "@duckdb/node-bindings";
import punycode from "punycode.js";
import { encodeHost } from "../../../functions/browser-host.js";
import { decodeEntities } from "../../../functions/html.js";
import { STRING } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { eachText, readValidity, type Vector, writeValidity } from "./vectors.js";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function writeText(output: Vector, row: number, text: string): void {
  duckdb.vector_assign_string_element_len(output, row, Buffer.from(text));
}

function onText(change: (text: string) => string): Kernel {
  return {
    args: [STRING],
    returns: STRING,
    run(rows, output, texts) {
      writeValidity(output, readValidity(texts, rows));
      eachText(texts, rows, (row, bytes, start, end) =>
        writeText(output, row, change(decoder.decode(bytes.subarray(start, end)))),
      );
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
