// Each fits a transform on random values, and gives the expressions that use it on a row.
import * as fm from "featuremill";
import type { Seeded } from "../seeded.js";
import type { Loose } from "../typed-tables.js";
import type { Kind } from "./expressions.js";

export interface Fitting {
  random: Seeded;
  fitted(transform: Loose): Loose;
  /** A random expression that is the same each time it is called. */
  picker(kind: Kind): (row: Loose) => Loose;
}

type Use = (fitting: Fitting) => (row: Loose) => Loose[];

export const EXACT_TRANSFORMS: Record<string, Use> = {
  vocabulary({ random, fitted, picker }) {
    const [texts, label] = [picker("texts"), picker("label")];
    const options = random.pick([{}, { top: 2 }, { minCount: 2, order: "alphabetical" as const }]);
    const known = fitted(fm.vocabulary(random.pick([texts, label]), options));
    return (row) => [
      known.valueOf(known.idOf(label(row))),
      known.keepKnown(texts(row)),
      known.counts(texts(row)),
      known.countIds(known.idsOf(texts(row))),
    ];
  },
  categories({ random, fitted, picker }) {
    const [texts, label] = [picker("texts"), picker("label")];
    const known = fitted(fm.categories(random.pick([texts, label]), random.pick([{}, { top: 2 }, { minCount: 3 }])));
    return (row) => [known.index(label(row)), fm.toDense(known.oneHot(label(row))), known.multiHot(texts(row))];
  },
  tokenizer({ random, fitted, picker }) {
    const text = picker("text");
    const options = random.pick([{}, { maxWords: 4 }, { maxWords: 3, unknownToken: "<UNK>" }]);
    const tokens = fitted(fm.tokenizer(text, { ...options, by: random.pick(["words", "characters"]) }));
    const ids = (row: Loose) => tokens.ids(text(row));
    const side = () => random.pick(["end", "front"] as const);
    const padded = fitted(fm.padding(ids, { length: random.pick([2, "longest"]), pad: side(), cut: side() }));
    return (row) => [ids(row).map(tokens.tokenOf), padded.pad(ids(row))];
  },
  buckets({ random, fitted, picker }) {
    const value = picker("number");
    const edges = fitted(fm.buckets(value, random.oneIn(3) ? { edges: [1, 0, 0.5] } : { count: 4 }));
    const median = fitted(fm.impute(value, { using: "median" }));
    return (row) => [edges.index(value(row)), median.fill(value(row))];
  },
  undersample({ fitted, picker }) {
    const [label, key] = [picker("label"), picker("label")];
    const sampler = fitted(fm.undersample((row) => ({ label: label(row), key: key(row) })));
    return (row) => [sampler.keeps(row)];
  },
  assemble({ fitted, picker }) {
    const [label, number, test] = [picker("label"), picker("number"), picker("test")];
    const known = fitted(fm.categories(label));
    const parts = (row: Loose) => ({ "it's": number(row), hot: known.oneHot(label(row)), test: test(row) });
    const vector = fitted(fm.assemble(parts));
    return (row) => [vector.sparse(row), vector.dense(row)];
  },
};

/** Their last digits differ between engines, so they only come last in a plan. */
export const ROUGH_TRANSFORMS: Record<string, Use> = {
  scale({ random, fitted, picker }) {
    const value = picker("number");
    const scaler = fitted(fm.scale(value, { method: random.pick(["standard", "minMax"]) }));
    const mean = fitted(fm.impute(value));
    return (row) => [scaler.scale(value(row)), scaler.unscale(value(row)), mean.fill(value(row))];
  },
  tfIdf({ random, fitted, picker }) {
    const texts = picker("texts");
    const terms = fitted(fm.tfIdf(texts, random.pick([{}, { terms: 3 }, { minDocuments: 2 }])));
    return (row) => [terms.vector(texts(row))];
  },
  classWeights({ fitted, picker }) {
    const label = picker("label");
    const weights = fitted(fm.classWeights(label));
    return (row) => [weights.weightOf(label(row))];
  },
};
