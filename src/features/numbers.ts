import { list, type NumberExpr, type Typed, when } from "../job/expr/index.js";
import type { Transform } from "../job/fitter.js";
import type { Table } from "../job/table.js";
import { checkCounts } from "./checks.js";
import type { Picker } from "./values.js";

/** NaN and the infinities count as missing, as null does. */
function finite(value: Typed<number>): NumberExpr {
  const number = value as NumberExpr;
  return when(number.isFinite(), number.toDouble());
}

const valuesOf = <Row>(training: Table<Row>, pick: Picker<Row, number>): Table<{ value: number }> =>
  training.select((row) => ({ value: finite(pick(row)) }));

export interface Imputer {
  /** The value, or the fitted one where it is missing. */
  fill(value: Typed<number>): NumberExpr;
}

/** Fills with 0 if the training rows have no value at all. */
export function impute<Row>(
  pick: Picker<Row, number>,
  { using = "mean" }: { using?: "mean" | "median" } = {},
): Transform<Row, Imputer> {
  return (training, fitter) => {
    const state = fitter.save(
      valuesOf(training, pick).aggregate(({ value }) => ({
        fill: (using === "median" ? value.median() : value.mean()).orElse(0),
      })),
    );
    return { fill: (value) => finite(value).orElse(state.value("fill")) };
  };
}

export interface Scaler {
  /** Null where the value is missing. */
  scale(value: Typed<number>): NumberExpr;
  unscale(scaled: Typed<number>): NumberExpr;
}

/** A spread this small beside the values is rounding error. */
const CONSTANT = 1e-13;

/** To mean 0 and deviation 1, or to the range 0 to 1. A constant column is only shifted, as in scikit-learn. */
export function scale<Row>(
  pick: Picker<Row, number>,
  { method = "standard" }: { method?: "standard" | "minMax" } = {},
): Transform<Row, Scaler> {
  return (training, fitter) => {
    const state = fitter.save(
      valuesOf(training, pick).aggregate(({ value }) => {
        const [centre, spread] =
          method === "minMax" ? [value.min(), value.max().sub(value.min())] : [value.mean(), value.deviation()];
        return { centre: centre.orElse(0), spread: when(spread.gt(centre.abs().mul(CONSTANT)), spread, 1) };
      }),
    );
    return {
      scale: (value) => finite(value).sub(state.value("centre")).div(state.value("spread")),
      unscale: (scaled) => state.value("spread").mul(scaled).add(state.value("centre")),
    };
  };
}

export interface Buckets {
  /** How many edges are at or below the value. Null where it is missing. */
  index(value: Typed<number>): NumberExpr;
}

/** Buckets with about as many training rows each, or with the edges given. Equal edges merge. */
export function buckets<Row>(
  pick: Picker<Row, number>,
  options: { count: number } | { edges: [number, ...number[]] },
): Transform<Row, Buckets> {
  if ("count" in options) checkCounts(options, 2);
  return (training, fitter) => {
    const quantiles = (count: number): Table<{ edges: number[] }> =>
      valuesOf(training, pick).aggregate(({ value }) => {
        const rest = Array.from({ length: count - 2 }, (_, edge) => value.quantile((edge + 2) / count));
        return { edges: list(value.quantile(1 / count), ...rest) };
      });
    const edges =
      "count" in options
        ? quantiles(options.count)
        : fitter.oneRow().select(() => ({ edges: options.edges as number[] }));
    const state = fitter.save(edges.select((row) => ({ edges: row.edges.map((edge) => edge.toDouble()).toSet() })));
    return {
      index(value) {
        const known = finite(value);
        return when(
          known.isNotNull(),
          state
            .value("edges")
            .filter((edge) => edge.le(known))
            .size(),
        );
      },
    };
  };
}
