import { domains, githubIssues, kickstarter, weblogs } from "featuremill/jobs";
import { expect, it } from "vitest";
import { runJob } from "../../src/run/run.js";
import { outputRows, sampleInputs } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";
import { describeWithSpark, sharedSpark } from "../support/spark.js";

const scratch = useScratch();
describeWithSpark("jobs", () => {
  for (const job of [domains, githubIssues, kickstarter, weblogs])
    it(job.name, async () => {
      const options = { inputs: sampleInputs(job), out: scratch.dir() };
      const duck = await runJob(job, options);
      const spark = await runJob(job, { ...options, engine: "spark" }, sharedSpark);
      for (const [name, o] of Object.entries(duck.outputs))
        if (/parquet|jsonl/.test(o.files[0]))
          expect(await outputRows(spark, name)).toEqual(await outputRows(duck, name));
      expect(spark.metrics).toEqual(duck.metrics);
    });
});
