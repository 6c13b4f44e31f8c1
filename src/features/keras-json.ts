import type { KerasSettings } from "../job/plan.js";

export interface TokenCount {
  readonly token: string;
  readonly count: number;
  readonly documents: number;
}

/** Written by hand, since an object would put the digits first, and Keras breaks ties by this order. */
function dictionary(entries: readonly (readonly [string | number, string | number])[]): string {
  return `{${entries.map(([key, value]) => `${JSON.stringify(String(key))}: ${JSON.stringify(value)}`).join(", ")}}`;
}

/** What Keras's `Tokenizer.to_json` gives. `tokens` are in the order first seen. */
export function kerasJson(settings: KerasSettings, tokens: readonly TokenCount[], texts: number): object {
  const reserved = settings.unknownToken === null ? [] : [settings.unknownToken];
  const ranked = tokens.toSorted((a, b) => b.count - a.count);
  const byId = [...reserved, ...ranked.map(({ token }) => token)];
  return {
    formatVersion: 1,
    class_name: "Tokenizer",
    config: {
      num_words: settings.maxWords,
      filters: settings.filters,
      lower: settings.lower,
      split: " ",
      char_level: settings.characters,
      oov_token: settings.unknownToken,
      document_count: texts,
      word_counts: dictionary(tokens.map(({ token, count }) => [token, count])),
      word_docs: dictionary(tokens.map(({ token, documents }) => [token, documents])),
      index_docs: dictionary(ranked.map(({ documents }, rank) => [reserved.length + rank + 1, documents])),
      index_word: dictionary(byId.map((token, rank) => [rank + 1, token])),
      word_index: dictionary(byId.map((token, rank) => [token, rank + 1])),
    },
  };
}
