import { defineJob, input, jsonLines, parquet, t, tfIdf, vocabulary, z } from "featuremill";

export default defineJob({
  name: "github-issues",
  description: "Issue bodies with their commonest labels, and TF-IDF to predict them from",
  params: z.object({
    topLabels: z.int().positive().default(10).describe("How many of the most frequent labels to keep"),
    pullRequests: z.boolean().default(true).describe("Whether pull requests count"),
    test: z.number().min(0).lt(1).default(0.33).describe("The share of issues in the test split"),
    terms: z.int().positive().default(1000).describe("How many terms TF-IDF keeps"),
  }),
  inputs: {
    issues: input(
      {
        // The GitHub CLI and GraphQL have no numeric id by that name.
        id: t.long().key().alias("databaseId", "number"),
        body: t.string(),
        labels: t.list(t.struct({ name: t.string() })).label(),
        updated_at: t.timestamp().optional(),
        pull_request: t.struct({ url: t.string().optional() }).optional(),
      },
      { latestBy: "updated_at" },
    ),
  },
  serve: "training",
  build({ issues }, params) {
    const counted = params.pullRequests ? issues : issues.filter((row) => row.pull_request.isNull());
    const named = counted.derive((row) => ({
      body: row.body.orElse(""),
      labels: row.labels.map((label) => label.name),
    }));
    const top = named.fit(
      "labels",
      vocabulary((row) => row.labels, { top: params.topLabels }),
    );
    const labelled = named
      .derive((row) => ({ labels: top.keepKnown(row.labels) }))
      .filterLabel("labels", (labels) => labels.size().gt(0));

    const split = labelled
      .split("id", { test: params.test })
      .derive((row) => ({ tokens: row.body.lower().extractAll(/\S\S+/) }));
    const terms = split.fit(
      "terms",
      tfIdf((row) => row.tokens, { terms: params.terms }),
    );

    return {
      issues: jsonLines(labelled.select("body", "labels")),
      training: parquet(
        split.select((row) => ({
          id: row.id,
          split: row.split,
          features: terms.vector(row.tokens),
          labels: top.countIds(top.idsOf(row.labels)),
        })),
      ),
    };
  },
});
