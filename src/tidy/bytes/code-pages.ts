import { analyse } from "chardet";
import iconv from "iconv-lite";

const FOREIGN_WORD = /(?<![a-z])[a-z]*[\u0080-\uffff][a-z\u0080-\uffff]*/gi;
const PUNCTUATION = /[‘’“”„–—…«»€£°©®™•·¿¡№\u00a0\u3000-\u3011！（），：；？]/;
const LATIN = /^(?!.*[\u0080-\uffff]{4}|[\u0080-\uffff]{3}|.*\p{Ll}(?![A-Z])\p{Lu})\p{sc=Latin}*$/u;
const CYRILLIC = /^([А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+)$/;
const JAPANESE = /^[a-z\u3040-\u30ff\u4e00-\u9fff]*$/i;
const CHINESE = /^[a-z\u4e00-\u9fff]*$/i;

/** Likeliest first: what a word looks like in each, and for ideographs the bytes of those in everyday use. */
const CODE_PAGES: readonly (readonly [name: string, word: RegExp, bytes?: RegExp])[] = [
  ["windows-1252", LATIN],
  ["windows-1251", CYRILLIC],
  ["euc-kr", /^[a-z\uac00-\ud7af]*$/i, /^([a-z]|[\xb0-\xc8][\xa1-\xfe])*$/i],
  ["gb18030", CHINESE, /^([a-z]|[\xb0-\xd7][\xa1-\xfe])*$/i],
  ["shift_jis", JAPANESE, /^([a-z]|[\x81-\x98].)*$/is],
  ["windows-1250", LATIN],
  ["iso-8859-2", LATIN],
  ["windows-1254", LATIN],
  ["big5", CHINESE, /^([a-z]|[\xa4-\xc6].)*$/is],
  ["euc-jp", JAPANESE, /^([a-z]|[\xa1-\xcf].)*$/is],
  ["koi8-r", CYRILLIC],
  ["windows-1253", /^(\p{Lu}?\p{Ll}*|\p{Lu}+)$(?<=^\p{sc=Greek}*)/u],
  ["windows-1255", /^\p{sc=Hebrew}*$/u],
  ["windows-1256", /^\p{sc=Arabic}*$/u],
];

/** chardet's names for subsets of the pages above. */
const SUPERSETS: Record<string, string> = {
  "iso-8859-1": "windows-1252",
  "iso-8859-7": "windows-1253",
  "iso-8859-8": "windows-1255",
  "iso-8859-9": "windows-1254",
};

/** chardet's statistics need about this many words. With fewer they are noise. */
const ENOUGH_WORDS = 20;
const CLOSE_SHARE = 0.05;

/** Of the code pages in which the sample's words look like words, the one that chardet likes best. */
export function guessCodePage(sample: Buffer): string {
  const scored = CODE_PAGES.map(([name, word, bytes]) => {
    const words = iconv.decode(sample, name).match(FOREIGN_WORD) ?? [];
    const isPlausible = (part: string): boolean =>
      word.test(part) && (!bytes || bytes.test(iconv.encode(part, name).toString("latin1")));
    const plausible = words.filter((each) => each.slice(0, 100).split(PUNCTUATION).every(isPlausible));
    return { name, words: words.length, share: plausible.length / Math.max(words.length, 1) };
  });
  const best = Math.max(...scored.map(({ share }) => share));
  const close = scored.filter(({ share }) => share >= best - CLOSE_SHARE);
  const ranked = analyse(sample).map(({ name }) => SUPERSETS[name.toLowerCase()] ?? name.toLowerCase());
  const liked = ranked.find((name) => close.some((page) => page.name === name && page.words >= ENOUGH_WORDS));
  return liked ?? close[0]?.name ?? "windows-1252";
}
