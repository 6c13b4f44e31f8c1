// What the page asks its script to draw.
import type { DriftBin } from "../drift.js";
import type { Bin, Point } from "../profile.js";

export type Chart =
  | { readonly kind: "histogram"; readonly bins: readonly Bin[]; readonly times: boolean }
  | { readonly kind: "drift"; readonly bins: readonly DriftBin[] }
  | { readonly kind: "clusters"; readonly clusters: readonly { centre: Point; points: readonly Point[] }[] }
  | { readonly kind: "silhouettes"; readonly trials: readonly { k: number; silhouette: number; chosen: boolean }[] };

/** Each shows on light and on dark, and under dark text. */
export const CLUSTER_COLOURS = [
  "#6b93f2",
  "#efb118",
  "#ff725c",
  "#6cc5b0",
  "#4fb864",
  "#ff8ab7",
  "#b583f5",
  "#97d0f5",
  "#c08f70",
  "#a3a8b2",
];
