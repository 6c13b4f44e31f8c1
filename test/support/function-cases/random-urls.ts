import { STRING } from "../../../src/schema/types.js";
import { type Seeded, seeded } from "../seeded.js";
import { type Cases, modelled } from "./case.js";
import { hostInBrowser } from "./urls.js";

const MARKS = [
  ..." !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~\t\n\0\x7f\x85\u00a0\u00ad\u2028\u3000é😀",
  "%41",
  "%4",
  "//",
  "::",
];
const SCHEMES = [
  "http://",
  "http://",
  "https://",
  "HTTP://",
  "//",
  "ftp://",
  "a+b.c://",
  "1a://",
  "http:",
  "http:/",
  "",
];
const LABELS = ["www", "example", "Shop", "com", "org", "a", "a-b", "x1", "1x", "7", "xn--p1ai", "a-", "a_b", "", "é"];
const BYTES = ["0", "1", "10", "127", "255", "256", "007", "0000000000001", "99999999999"];
const PORTS = ["", "0", "80", "65536", "2147483647", "2147483648", "00000000000080", "x"];

function ipv6(random: Seeded, ipv4: string) {
  const groups = (most: number) => random.several(0, most, () => random.pick(["0", "1", "fe80", "ABCD", "ffff", "0"]));
  const tail = random.oneIn(4) ? [ipv4] : [];
  const address = random.oneIn(3)
    ? [...groups(9), ...tail].join(":")
    : `${groups(5).join(":")}::${[...groups(4), ...tail].join(":")}`;
  return `[${address}${random.oneIn(6) ? random.pick(["%eth0", "%", "%a.b_c", "%a-b", "%25x"]) : ""}]`;
}

/** Addresses near the edge of what java.net.URI takes: well formed, then often damaged. */
export function randomUrls(seed: number, count: number): string[] {
  const random = seeded(seed);
  const maybe = (times: number, text: string) => (random.oneIn(times) ? text : "");
  return Array.from({ length: count }, () => {
    const ipv4 = random.several(random.oneIn(5) ? 3 : 4, random.oneIn(5) ? 5 : 4, () => random.pick(BYTES)).join(".");
    const name = random.several(1, 3, () => random.pick(LABELS)).join(".");
    const host = random.pick([name, name, name, ipv4, ipv6(random, ipv4)]);
    const authority = maybe(5, "me:pw@") + host + maybe(4, `:${random.pick(PORTS)}`);
    const characters = [...(random.pick(SCHEMES) + authority + maybe(2, "/a/b") + maybe(3, "?q=1") + maybe(4, "#top"))];
    for (const mark of random.several(0, random.oneIn(4) ? 2 : 1, () => random.pick(MARKS))) {
      characters.splice(random.below(characters.length + 1), 0, mark);
    }
    return characters.join("");
  });
}

const ALPHABETS = ["abcdeXYZ-_", "абвгдеёжЯЮЩ", "aeiouäöüéñßÅ", "日本語中文网络한국", "αβγσςΣΩ", "a😀❤🍕", "ＡＢｃｄ"];

/** Hosts in many scripts, some of them escaped, in addresses as untidy as those of real logs. */
export function randomHostCases(seed: number): Cases {
  const random = seeded(seed);
  const label = () => {
    const letters = [...random.pick(ALPHABETS)];
    return random.several(1, random.oneIn(8) ? 40 : 9, () => random.pick(letters)).join("");
  };
  const values = Array.from({ length: 500 }, () => {
    const host = random.several(1, 3, label).join(".");
    const before = random.pick(["http://", " HTTPS://", "//", "", "http://me:p@ss@", "https:\\\\"]);
    const after = random.pick(["", ".", ":8080", "/", "\\a", "?"]);
    const rest = /[/\\?]/.test(after) ? random.several(0, 6, () => random.pick(MARKS)).join("") : "";
    return before + (random.oneIn(6) ? encodeURI(host) : host) + after + rest;
  });
  return { browserHost: [modelled("string", [{ type: STRING, values }], (x) => x.browserHost(), hostInBrowser)] };
}
