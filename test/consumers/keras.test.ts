import { defineJob, input, load, parquet, run, t, tokenizer } from "featuremill";
import { expect, it } from "vitest";
import { describeWith } from "../support/prerequisites.js";
import { useScratch } from "../support/scratch.js";
import { ask, outputPaths } from "./consumer.js";

const scratch = useScratch();

const TRAIN = [
  "The cat's hat, the CAT (and 10 more); 2 hats!",
  "b a  b\ta\nc\r\nd 9 1",
  'say "hi" \\ back`tick [x]-y^z',
  "İstanbul ΟΔΟΣ Straße 😀 no\u00a0break e\u0301",
  "",
  "__proto__ constructor null the",
];
const TEXTS = [...TRAIN, "unseen ñ words, the 🙂 cat"];

describeWith(["python"], "Keras's tokenizer", () => {
  it.each([
    { ours: { by: "characters" }, keras: { char_level: true, filters: "" } },
    {
      ours: { by: "characters", lower: false, unknownToken: "<UNK>", maxWords: 12 },
      keras: { char_level: true, lower: false, oov_token: "<UNK>", num_words: 12 },
    },
    { ours: {}, keras: {} },
    { ours: { maxWords: 6 }, keras: { num_words: 6 } },
    { ours: { maxWords: 6, unknownToken: "<UNK>" }, keras: { num_words: 6, oov_token: "<UNK>" } },
    { ours: { lower: false, filters: "]-^\\" }, keras: { lower: false, filters: "]-^\\" } },
  ] as const)("loads tokenizer.json, and would itself fit the same: $keras", async ({ ours, keras }) => {
    const job = defineJob({
      name: "tokens",
      inputs: { texts: input({ text: t.string().keepEmpty() }) },
      build({ texts }) {
        const tokens = texts.fit(
          "tokens",
          tokenizer((row) => row.text, ours),
        );
        return { ids: parquet(texts.select((row) => ({ ids: tokens.ids(row.text) }))), tokenizer: tokens.json() };
      },
    });
    const rowsOf = (texts: string[]) => texts.map((text) => ({ text }));
    const done = await run(job, { inputs: { texts: scratch.jsonLines("t.jsonl", rowsOf(TRAIN)) }, out: scratch.dir() });
    const model = await load(done.dir);
    const served = await model.apply(rowsOf(TEXTS)).finally(() => model.close());

    const { loaded, fitted } = await ask("keras", outputPaths(done, "tokenizer")[0], TRAIN, TEXTS, keras);
    expect(loaded).toEqual(fitted);
    expect(served.map((row) => row.ids)).toEqual(fitted.ids);
  });
});
