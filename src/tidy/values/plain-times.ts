// Written times that DuckDB's cast and the careful reader take alike, as a pattern for both RE2 and JavaScript.
import type { Settings } from "../options.js";

const CLOCK = String.raw`[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?`;
const ZONE = String.raw`(?:Z|[+-](?:0\d|1[0-4])(?::[0-5]\d)?)`;

/** DuckDB works in UTC, so where the user names a zone, only a time that has its own is plain. */
export const plainTime = (day: string, { timeZone }: Settings): string =>
  timeZone ? `${day}${CLOCK}${ZONE}` : `${day}(?:${CLOCK}${ZONE}?)?`;
