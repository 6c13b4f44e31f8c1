import { expect, it } from "vitest";
import { overlapTraining } from "../../src/sql/overlap.js";

const train = (name) => ({ kind: "train", trainer: "word2vec", from: "texts", states: [{ name }] });
const bind = (from) => ({ kind: "bind", name: `${from}_mean`, from });

it("lets each model learn until the first instruction that needs it", () => {
  const reader = { kind: "view", name: "out", sql: "SELECT a_mean(x), b_mean(x)" };
  const program = [train("a"), bind("a"), train("b"), bind("b"), reader, train("c"), { kind: "check", sql: "" }];
  expect(overlapTraining(program)).toEqual([
    { ...train("a"), meanwhile: 1 },
    { ...train("b"), meanwhile: 1 },
    bind("a"),
    bind("b"),
    reader,
    { ...train("c"), meanwhile: 1 },
    program.at(-1),
  ]);
});

it("waits at once for a model whose table the next instruction reads", () => {
  const [first] = overlapTraining([train("a"), { kind: "fit", name: "top", sql: "SELECT * FROM\na" }]);
  expect(first.meanwhile).toBe(0);
});
