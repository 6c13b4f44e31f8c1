import type { Progress } from "./progress.js";

export type LogFields = Readonly<Record<string, unknown>>;

/** Writes a line of JSON for each entry, which CloudWatch Logs Insights can query by field. */
export interface Logger {
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
}

/** Every entry carries `context`. Lambda's `console` would put text in front of the JSON, so this goes around it. */
export function jsonLogger(
  context: LogFields = {},
  write: (line: string) => void = (line) => process.stdout.write(line),
): Logger {
  const at =
    (level: string) =>
    (message: string, fields: LogFields = {}): void =>
      write(`${JSON.stringify({ timestamp: new Date(), level, message, ...context, ...fields }, loggable)}\n`);
  return { info: at("INFO"), warn: at("WARN"), error: at("ERROR") };
}

export function loggedProgress(log: Logger): Progress {
  return { step: (message) => log.info(message), warn: (message) => log.warn(message) };
}

function loggable(_key: string, value: unknown): unknown {
  if (value instanceof Error) return { name: value.name, message: value.message, stack: value.stack };
  return typeof value === "bigint" ? String(value) : value;
}
