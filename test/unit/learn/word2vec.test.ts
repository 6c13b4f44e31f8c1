import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { type Matrix, rowOf, sum, type Texts } from "../../../src/engines/duckdb/kernels/learn/matrix.js";
import { averagerOf } from "../../../src/engines/duckdb/kernels/learn/mean.js";
import { seeded } from "../../../src/engines/duckdb/kernels/learn/random.js";
import { schedule } from "../../../src/engines/duckdb/kernels/learn/threads.js";
import { aliasTable, centre, trainWord2Vec } from "../../../src/engines/duckdb/kernels/learn/word2vec.js";
import { CapacityError } from "../../../src/support/errors.js";

function textsOf(lists: number[][]): Texts {
  let end = 0;
  return {
    ids: Int32Array.from(lists.flat()),
    offsets: Int32Array.from([0, ...lists.map((list) => (end += list.length))]),
  };
}

function cosine(vectors: Matrix, left: number, right: number): number {
  const [a, b] = [rowOf(vectors, left), rowOf(vectors, right)];
  return sum(a.map((value, at) => value * (b[at] as number))) / Math.hypot(...a) / Math.hypot(...b);
}

/** Forty words, of which each text uses one ten. */
function topicalTask(size: number) {
  const random = seeded(1);
  const lists = Array.from({ length: 400 }, (_, text) =>
    Array.from({ length: 6 }, () => (text % 4) * 10 + Math.floor(random() * 10)),
  );
  const texts = textsOf([...lists, [], [-1], [3, -1, 4]]);
  const counts = new Float64Array(40).map((_, word) => texts.ids.filter((id) => id === word).length);
  return { texts, counts, size, window: 2, passes: 10, subsample: 0.001, seed: 7 };
}

afterEach(() => vi.unstubAllEnvs());

describe("Word2Vec", () => {
  it.each([10, 32])("puts words of one topic together, in %i numbers", (size) => {
    const task = topicalTask(size);
    const vectors = centre(trainWord2Vec(task), task.counts);
    for (let left = 0; left < 40; left++) {
      for (let right = 0; right < left; right++) {
        if (Math.floor(left / 10) === Math.floor(right / 10)) expect(cosine(vectors, left, right)).toBeGreaterThan(0.8);
        else expect(cosine(vectors, left, right)).toBeLessThan(0.2);
      }
    }
  });

  it("gives the same bits in a worker thread, and others for another seed", async () => {
    vi.stubEnv("FEATUREMILL_THREADS", "2");
    const task = topicalTask(16);
    const here = trainWord2Vec(task);
    const there = await Promise.all([1, 2, 3].map(() => schedule("trainWord2Vec", task, Number.POSITIVE_INFINITY)));
    expect(there).toEqual([here, here, here]);
    expect(trainWord2Vec({ ...task, seed: 8 })).not.toEqual(here);
  });

  it("says so when a model is too large, from a worker thread too", async () => {
    vi.stubEnv("FEATUREMILL_THREADS", "2");
    const training = schedule("trainWord2Vec", topicalTask(10_000_000), Number.POSITIVE_INFINITY);
    await expect(training).rejects.toThrow(CapacityError);
  });

  it("centres on the mean word of the corpus", () => {
    const centred = centre({ values: Float32Array.of(1, 0, 5, 8), width: 2 }, Float64Array.of(3, 1));
    expect([...centred.values]).toEqual([-1, -2, 3, 6]);
  });

  it("draws noise words in proportion to their weights", () => {
    const weightLists = fc.array(fc.integer({ min: 1, max: 1000 }), { minLength: 1, maxLength: 30 });
    const drawsFairly = (weights: number[]) => {
      const table = aliasTable(Float64Array.from(weights));
      const chances = weights.map(() => 0);
      for (let entry = 0; entry < weights.length; entry++) {
        const stands = table[entry * 2] / 2 ** 32;
        chances[entry] += stands / weights.length;
        if (stands < 1 - 1e-9) chances[table[entry * 2 + 1]] += (1 - stands) / weights.length;
      }
      for (const [entry, weight] of weights.entries()) expect(chances[entry]).toBeCloseTo(weight / sum(weights), 6);
    };
    fc.assert(fc.property(weightLists, drawsFairly), { seed: 1 });
  });
});

describe("the mean of word vectors", () => {
  const vectors = { values: Float32Array.of(3, 0, 0, 0, 4, 0, -3, 0, 0), width: 3 };
  const plain = { normalize: false, weight: 1 };

  it("counts repeats, skips unknown words, and gives zeros for none", () => {
    const means = averagerOf(vectors)(textsOf([[0, 0, 0, 1], [-1, 1], [], [-1]]), plain);
    expect([...means.values]).toEqual([2.25, 1, 0, 0, 4, 0, 0, 0, 0, 0, 0, 0]);
  });

  it("normalizes, then weights, and leaves a zero mean alone", () => {
    const means = averagerOf(vectors)(
      textsOf([
        [0, 1],
        [0, 2],
      ]),
      { normalize: true, weight: 10 },
    );
    expect([...means.values]).toEqual([6, 8, 0, 0, 0, 0]);
  });

  it("takes batches of any size in turn", () => {
    const average = averagerOf(vectors);
    for (const count of [1, 0, 5000, 2]) {
      const means = average(textsOf(Array.from({ length: count }, () => [1, 1])), plain);
      expect([means.values.length, sum(means.values)]).toEqual([3 * count, 4 * count]);
    }
  });
});
