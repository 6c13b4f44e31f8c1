// What the pipeline hands to its Spark state, and what it makes of the answer.
import { describeJobRun, explainJobRun, jobRunIdIn } from "../../connectors/emr.js";
import type { JobRun } from "../../engines/engine.js";
import { FeaturemillError, messageOf } from "../../support/errors.js";
import type { StepContext } from "./step.js";
import type { Assignment } from "./work-files.js";

/** The arguments of `spark-submit`, on EMR Serverless and on the local worker alike. */
export interface SparkJob {
  readonly next: "spark";
  readonly name: string;
  readonly entryPoint: string;
  readonly arguments: readonly string[];
  readonly parameters: string;
}

export async function sparkJobFor(_context: StepContext, _assignment: Assignment): Promise<SparkJob> {
  throw new FeaturemillError("The pipeline cannot start Spark yet.");
}

/** The step after Spark's failure. It always fails, with the best account of the cause that there is. */
export async function explain(context: StepContext, failure: { Error?: string; Cause?: string }): Promise<never> {
  const jobRun = await findJobRun(context, jobRunIdIn(failure));
  throw new FeaturemillError(jobRun ? explainJobRun(jobRun) : `Spark failed: ${failure.Cause || failure.Error}`);
}

/** EMR's record is a detail, and no reason to fail a run or to hide why one failed. */
export async function findJobRun({ settings, log }: StepContext, jobRunId?: string): Promise<JobRun | undefined> {
  if (!settings.emrApplicationId || !jobRunId) return undefined;
  return describeJobRun(settings.emrApplicationId, jobRunId).catch((error) => {
    log.warn(`Could not describe the job run ${jobRunId}: ${messageOf(error)}`);
    return undefined;
  });
}
