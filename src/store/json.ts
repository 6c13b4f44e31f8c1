import { DataError, messageOf } from "../support/errors.js";
import type { Store } from "./store.js";

export function jsonText(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** Parses a stored JSON file, and refuses one that a later release wrote. */
export function parseStored<T extends { formatVersion: number }>(body: Buffer, where: string, newest: number): T {
  let value: T;
  try {
    value = JSON.parse(body.toString("utf8"));
  } catch (error) {
    throw new DataError(`${where} is damaged: ${messageOf(error)}`);
  }
  if (typeof value?.formatVersion !== "number") throw new DataError(`${where} was not written by featuremill.`);
  if (value.formatVersion > newest) {
    throw new DataError(
      `${where} has format ${value.formatVersion}, and this release reads ${newest}. Upgrade featuremill.`,
    );
  }
  return value;
}

export async function readStored<T extends { formatVersion: number }>(
  store: Store,
  key: string,
  newest: number,
): Promise<T | undefined> {
  const file = await store.read(key);
  return file && parseStored<T>(file.body, store.locate(key), newest);
}
