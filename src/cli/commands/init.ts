import type { Command } from "commander";
import { type Pairs, readOption } from "../flags.js";

export interface InitFlags {
  from?: string;
  label?: string;
  read?: Pairs;
}

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a small project: a job drafted from a file, a test and a CDK app")
    .argument("<dir>", "the project's folder; no file in it is overwritten")
    .option("--from <file>", "the file to draft the job from (default: a small sample)")
    .option("--label <column>", "the column that a model is to predict (default: a guess)")
    .addOption(readOption("override a guess of the reader"))
    .action(async (dir: string, flags: InitFlags) => {
      const { initProject } = await import("../init/project.js");
      console.log(await initProject(dir, flags));
    });
}
