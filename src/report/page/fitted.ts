// What the job fitted, and how it ran.
import { CLUSTER_COLOURS } from "../charts/chart.js";
import type { ClustersProfile, VocabularyProfile } from "../profile.js";
import { sum } from "../statistics.js";
import { figure, percent, plural, whole } from "../wording.js";
import { type Content, type Html, html } from "./html.js";
import { bars, card, chart, facts, grid, histogram } from "./parts.js";
import type { Report } from "./report.js";

const TOP_TOKENS = 8;

function vocabularyCard(vocabulary: VocabularyProfile, applied: boolean): Html {
  const { name, size, top, rows, tokens, unknown, unknownExamples, lengths } = vocabulary;
  const known = tokens > 0 && ` · ${percent(1 - unknown / tokens)} coverage`;
  const commonest = top
    .slice(0, TOP_TOKENS)
    .map(({ value, count }) => ({ name: value, size: count ?? 0, text: count === undefined ? "" : whole(count) }));
  const examples = unknownExamples.map(({ value }) => html`<code>${value}</code> `);
  return card(
    name,
    [plural(size, "value"), known],
    [
      bars(commonest),
      applied && unknown > 0 && html`<p class="quiet">Unseen: ${examples}</p>`,
      lengths && [
        html`<div class="line"><h4>Sequence length</h4><span class="quiet">median ${figure(lengths.median)} in ${plural(rows, "row")}</span></div>`,
        histogram(`Sequence lengths of ${name}`, lengths, "list"),
      ],
    ],
  );
}

export const vocabularies = ({ profile, manifest }: Report): Content =>
  grid(profile.vocabularies.map((each) => vocabularyCard(each, manifest.fittedRunId !== undefined)));

function clustersCard({ name, clusters, silhouettes }: ClustersProfile): Html {
  const drawn = sum(clusters.map(({ points }) => points.length));
  const chosen = silhouettes.find((trial) => trial.chosen);
  const score = typeof chosen?.silhouette === "number" && ` · silhouette ${chosen.silhouette.toFixed(2)}`;
  const legend = clusters.map(({ points, words }, id) => {
    const colour = CLUSTER_COLOURS[id % CLUSTER_COLOURS.length];
    return html`<li><b style="background:${colour}">${id}</b><span>${words.join(", ")}</span><span class="quiet">${drawn > 0 && percent(points.length / drawn)}</span></li>`;
  });
  const trials = silhouettes.flatMap(({ k, silhouette, chosen }) =>
    silhouette === null ? [] : [{ k, silhouette, chosen }],
  );
  const places = clusters.map(({ centre, points }) => ({ centre, points }));
  return card(
    name,
    [plural(chosen?.k ?? clusters.length, "cluster"), score],
    [
      clusters.length > 0 &&
        grid([
          html`<div>${chart(`The clusters of ${name}`, { kind: "clusters", clusters: places })}
<p class="quiet">${drawn > 0 ? plural(drawn, "row") : "The centres"}, flattened to two dimensions. Distances are approximate.</p></div>`,
          html`<ul class="legend">${legend}</ul>`,
        ]),
      trials.length > 1 && [html`<h4>Silhouette by k</h4>`, chart("Silhouette by k", { kind: "silhouettes", trials })],
    ],
  );
}

export const clusters = ({ profile }: Report): Content[] => profile.clusters.map(clustersCard);

const shownValue = (value: unknown): string =>
  typeof value === "string"
    ? value
    : (JSON.stringify(
        value,
        (_, each) => (typeof each === "number" && each % 1 ? Number(each.toPrecision(4)) : each),
        1,
      ) ?? "");

function valuesCard(title: string, values: Readonly<Record<string, unknown>>): Content[] {
  const entries = Object.entries(values).map(([name, value]) => [name, shownValue(value)] as const);
  return entries.length > 0 ? [card(title, "", facts(entries))] : [];
}

/** Steps that took next to no time are folded away. */
export function steps({ manifest }: Report): Content {
  const total = sum(manifest.steps.map(({ seconds }) => seconds));
  const time = (seconds: number): string => (seconds < 1 ? `${whole(seconds * 1000)} ms` : `${figure(seconds)} s`);
  const listed = (some: typeof manifest.steps): Html =>
    bars(some.map(({ step, seconds }) => ({ name: step, size: seconds, text: time(seconds) })));
  const slow = manifest.steps.filter(({ seconds }) => seconds >= total / 100);
  const all =
    slow.length < manifest.steps.length &&
    html`<details><summary>All ${manifest.steps.length} steps</summary>${listed(manifest.steps)}</details>`;
  return grid([
    card("Steps", `${time(total)} in the engine`, [listed(slow), all]),
    html`<div class="stack">${valuesCard("Metrics", manifest.metrics)}${valuesCard("Parameters", manifest.params)}</div>`,
  ]);
}
