import {
  applying,
  assemble,
  categories,
  classWeights,
  count,
  defineJob,
  ENGLISH_STOP_WORDS,
  input,
  joinText,
  metric,
  parquet,
  t,
  tfIdf,
  timeZone,
  undersample,
  when,
  z,
} from "featuremill";

const seconds = t.timestamp({ epoch: "seconds" });

export default defineJob({
  name: "kickstarter",
  description: "Cleaned Kickstarter campaigns, and a vector to predict their success from",
  params: z.object({
    otherStatus: z.enum(["drop", "fail"]).default("drop").describe("What becomes of a status other than 0 and 1"),
    timeZone: timeZone().describe("The zone of calendar days"),
    decimals: z.int().min(0).max(15).default(3).describe("The decimals of hours_prepa"),
    missing: z.int().default(-1).describe("What stands for a missing number"),
    test: z.number().min(0).lt(1).default(0.1).describe("The share of campaigns in the test split"),
    terms: z.int().positive().default(20_000).describe("How many terms TF-IDF keeps"),
    balance: z.enum(["none", "weights", "undersample"]).default("none").describe("How to even out the classes"),
  }),
  inputs: {
    campaigns: input({
      project_id: t
        .string()
        .key()
        .looksLike(/kkst\d+/),
      name: t.string(),
      desc: t.string().alias("description", "blurb"),
      goal: t.double(),
      keywords: t.string().looksLike(/[a-z0-9_]+(-[a-z0-9_]*)*/),
      disable_communication: t.boolean().optional(),
      country: t.string(),
      currency: t.string(),
      deadline: seconds,
      state_changed_at: seconds.optional(),
      created_at: seconds,
      launched_at: seconds,
      backers_count: t.int().optional(),
      final_status: t.int().label(),
    }),
  },
  serve: "training",
  build({ campaigns: raw }, { otherStatus, timeZone: zone, decimals, missing, test, terms, balance }) {
    const known = otherStatus === "drop" ? raw.filterLabel("final_status", (status) => status.isIn([0, 1])) : raw;
    const campaigns = known
      .derive((row) => ({ country: row.country.trim(), currency: row.currency.trim() }))
      .select((row) => ({
        project_id: row.project_id,
        name: row.name.lower(),
        desc: row.desc.lower(),
        goal: row.goal.toLong().orElse(missing),
        keywords: row.keywords.lower(),
        // A new campaign has no status yet, which is not a failure.
        final_status: row.final_status.eq(1).toInt().orElse(when(applying().not(), 0)),
        country2: when(row.country.eq("False"), row.currency, when(row.country.length().eq(2), row.country)).orElse(
          "unknown",
        ),
        currency2: when(row.currency.length().eq(3), row.currency).orElse("unknown"),
        days_campaign: row.launched_at.daysUntil(row.deadline, zone).orElse(missing),
        hours_prepa: row.created_at.secondsUntil(row.launched_at).div(3600).round(decimals).orElse(missing),
      }))
      .derive((row) => ({ text: joinText(" ", row.name, row.desc, row.keywords) }));

    const split = campaigns
      .split("project_id", { test })
      .derive((row) => ({ words: row.text.extractAll(/[\p{L}\p{M}\p{N}_]+/u).without(ENGLISH_STOP_WORDS) }));
    const even = split.fit(
      "undersample",
      undersample((row) => ({ label: row.final_status, key: row.project_id })),
    );
    const rows = balance === "undersample" ? split.filter((row) => row.split.eq("test").or(even.keeps(row))) : split;
    const words = rows.fit(
      "terms",
      tfIdf((row) => row.words, { terms }),
    );
    const countries = rows.fit(
      "countries",
      categories((row) => row.country2),
    );
    const currencies = rows.fit(
      "currencies",
      categories((row) => row.currency2),
    );
    const weights = rows.fit(
      "weights",
      classWeights((row) => row.final_status),
    );
    const features = rows.fit(
      "features",
      assemble((row) => ({
        text: words.vector(row.words),
        days_campaign: row.days_campaign,
        hours_prepa: row.hours_prepa,
        goal: row.goal,
        country2: countries.oneHot(row.country2),
        currency2: currencies.oneHot(row.currency2),
      })),
    );
    const training = rows.select((row) => ({
      project_id: row.project_id,
      split: row.split,
      final_status: row.final_status,
      features: features.sparse(row),
      ...(balance === "weights" && { weight: weights.weightOf(row.final_status) }),
    }));

    const classes = campaigns.groupBy("final_status").aggregate(() => ({ campaigns: count() }));
    return {
      campaigns: parquet(campaigns),
      training: parquet(training),
      classBalance: metric(classes, "campaigns", { by: "final_status" }),
    };
  },
});
