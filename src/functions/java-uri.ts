// The addresses in which java.net.URI finds a host, as one RE2 pattern. Spark's parse_url is built on that class.

const UNRESERVED = "A-Za-z0-9_!.~*'()\\-";
/** Beyond ASCII, all but controls and spaces. */
const OTHER =
  "\\x{a1}-\\x{167f}\\x{1681}-\\x{1fff}\\x{200b}-\\x{2027}\\x{202a}-\\x{202e}\\x{2030}-\\x{205e}\\x{2060}-\\x{2fff}\\x{3001}-\\x{10ffff}";
const run = (marks: string): string => `(?:[${UNRESERVED}${marks}${OTHER}]|%[0-9A-Fa-f]{2})*`;

const BYTE = "0*(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
const IPV4 = `${BYTE}(?:\\.${BYTE}){3}`;

const HEX = "[0-9A-Fa-f]{1,4}";
const LAST_TWO = `(?:${HEX}:${HEX}|${IPV4})`;
const groupsBefore = (most: number): string => (most === 0 ? "" : `(?:(?:${HEX}:){0,${most - 1}}${HEX})?`);
export const IPV6 = [
  `(?:${HEX}:){6}${LAST_TWO}`,
  ...[0, 1, 2, 3, 4, 5].map((most) => `${groupsBefore(most)}::(?:${HEX}:){${5 - most}}${LAST_TWO}`),
  `${groupsBefore(6)}::${HEX}`,
  `${groupsBefore(7)}::`,
].join("|");

const LABEL_END = "(?:[A-Za-z0-9-]*[A-Za-z0-9])?";
const LABEL = `[A-Za-z0-9]${LABEL_END}`;
/** Of several labels, the last starts with a letter. */
const HOST_NAME = `(?:${LABEL}|(?:${LABEL}\\.)+[A-Za-z]${LABEL_END})\\.?`;

const MAX_PORT = "2147483647";
const tenDigitPorts = [...MAX_PORT].flatMap((digit, place) =>
  digit === "0" ? [] : [`${MAX_PORT.slice(0, place)}[0-${Number(digit) - 1}][0-9]{${9 - place}}`],
);
const PORT = `0*(?:[0-9]{0,9}|${tenDigitPorts.join("|")}|${MAX_PORT})`;

const HOST = `${IPV4}|${HOST_NAME}|\\[(?:${IPV6})(?:%[A-Za-z0-9_.]+)?\\]`;
const QUERY = run(";/?:@&=+$,\\[\\]");

const BEFORE_AUTHORITY = "(?:[A-Za-z][A-Za-z0-9+.-]*:)?//";
const PATH = `/${run(";/:@&=+$,")}`;
const AFTER_PATH = `(?:\\?${QUERY})?(?:#${QUERY})?`;

export const URI_WITH_HOST = `${BEFORE_AUTHORITY}(?:${run(";:&=+$,")}@)?(?:${HOST})(?::${PORT})?(?:${PATH})?${AFTER_PATH}`;

/** The usual ones, whose host is all that stands between the second slash and the third. */
export const URI_WITH_PLAIN_HOST = `${BEFORE_AUTHORITY}${HOST_NAME}(?:${PATH}${AFTER_PATH})?`;

/** Picks the host out of an address that is known to be valid. */
export const HOST_OF_VALID_URI = "^[^/]*//(?:[^@/?#]*@)?(\\[[^\\]]*\\]|[^:/?#]*)";
