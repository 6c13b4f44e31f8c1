import {
  call,
  type ListExpr,
  type NumberExpr,
  type Scalar,
  type TextExpr,
  type Typed,
  type Value,
} from "../job/expr/index.js";
import type { Transform } from "../job/fitter.js";
import { desc, type Table } from "../job/table.js";
import { checkCounts } from "./checks.js";
import { asText, asTexts, countValues, type Picker } from "./values.js";
import { idCounts, sparseVector, type VectorExpr } from "./vectors.js";

export interface VocabularyOptions {
  /** Keeps this many of the most frequent. Ties go alphabetically, by code point. */
  readonly top?: number;
  readonly minCount?: number;
  /** How the ids are given out. By default the most frequent value is 0. */
  readonly order?: "frequency" | "alphabetical";
}

/** Null and unknown values have no id. For ids that tell them apart, use `categories`. */
export interface Vocabulary {
  readonly table: Table<{ id: number; value: string; count: number }>;
  size(): NumberExpr;
  idOf(value: Typed<Scalar>): NumberExpr;
  valueOf(id: Value<number>): TextExpr;
  /** The ids of the known items, in their order. */
  idsOf(values: Typed<Scalar[]>): ListExpr<number>;
  /** The known items, as a sorted set. */
  keepKnown(values: Typed<Scalar[]>): ListExpr<string>;
  /** How often each value comes, as a sparse vector. */
  counts(values: Typed<Scalar[]>): VectorExpr;
  /** How often each id comes, as a list of `size()` ints. Null counts as an empty list. */
  countIds(ids: Typed<number[]>): ListExpr<number>;
}

/** The values of a column, or the items of a column of lists. */
export function vocabulary<Row>(
  pick: Picker<Row, Scalar | Scalar[]>,
  options: VocabularyOptions = {},
): Transform<Row, Vocabulary> {
  const { top, minCount = 1, order = "frequency" } = options;
  checkCounts({ top, minCount });
  return (training, fitter) => {
    const ranked = countValues(training, pick)
      .filter((row) => row.count.ge(minCount))
      .sortBy(desc("count"));
    const kept = top === undefined ? ranked : ranked.top(top);
    const state = fitter.save(order === "alphabetical" ? kept.sortBy("value") : kept);
    const idOf = (value: Typed<Scalar>): NumberExpr => state.idOf("value", asText(value));
    const idsOf = (values: Typed<Scalar[]>): ListExpr<number> => asTexts(values).map(idOf).dropNulls();
    return {
      table: state.table(),
      size: state.size,
      idOf,
      valueOf: (id) => state.at("value", id),
      idsOf,
      keepKnown: (values) =>
        asTexts(values)
          .filter((value) => idOf(value).isNotNull())
          .toSet(),
      counts(values) {
        const { indices, counts } = idCounts(idsOf(values));
        return sparseVector(state.size(), indices, counts, () => state.table().select((row) => ({ name: row.value })));
      },
      countIds: (ids) => call("countIds", [(ids as ListExpr<number>).orElse([]), state.size()]),
    };
  };
}
