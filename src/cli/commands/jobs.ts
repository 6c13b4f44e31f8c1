import type { Command } from "commander";

export function addJobsCommand(program: Command): void {
  program
    .command("jobs")
    .description("list the built-in jobs, with their inputs, outputs and parameters")
    .argument("[job]", "only this one: a name, or the path of a .ts or .js file")
    .action(async (name: string | undefined) => {
      const { describeJob } = await import("../describe-job.js");
      const jobs = name
        ? [await (await import("../find-job.js")).findJob(name)]
        : (await import("../../../jobs/index.js")).BUILT_IN_JOBS;
      console.log(jobs.map(describeJob).join("\n\n"));
    });
}
