import { DataError } from "../../support/errors.js";
import { isObject, jsonText, shorten } from "../values/misfit.js";

const MESSAGE_KEYS = ["error_message", "errorMessage", "error_description", "message", "Message", "detail"];
const COMPANION_KEYS = ["documentation_url", "status", "statusCode", "code", "error_id", "errorType", "__type"];

/** The message of an object that looks like an API's answer to a failed request. */
export function apiErrorIn(record: Record<string, unknown>): string | undefined {
  const message = MESSAGE_KEYS.map((key) => record[key]).find((value) => typeof value === "string");
  const error = record.error ?? (Array.isArray(record.errors) ? record.errors[0] : undefined);
  if (error) return message ?? (isObject(error) ? (apiErrorIn(error) ?? jsonText(error)) : String(error));
  const alone = Object.keys(record).length === 1;
  return alone || COMPANION_KEYS.some((key) => key in record) ? message : undefined;
}

export function savedApiError(file: string, message: unknown): DataError {
  return new DataError(`${file} is a saved API error, not data: ${shorten(jsonText(message), 300)}. Fetch it again.`);
}
