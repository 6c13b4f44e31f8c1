import { jsonLogger } from "../../src/support/log.js";

/** Patience that lasts until `giveUp`, and the lines that it logs. */
export function recordedPatience() {
  const lines: string[] = [];
  const controller = new AbortController();
  const log = jsonLogger({}, (line) => lines.push(JSON.parse(line).message));
  return { log, signal: controller.signal, lines, giveUp: () => controller.abort() };
}
