import type { Command } from "commander";
import type { EngineName } from "../../functions/spelling.js";
import { engineOption, onlyOption, type Pairs, setOption } from "../flags.js";
import { printable } from "../terminal.js";

export function addExplainCommand(program: Command): void {
  program
    .command("explain")
    .description("print a job's steps and their SQL, with every input given")
    .argument("<job>", "a built-in job's name, or the path of a .ts or .js file")
    .addOption(setOption())
    .addOption(onlyOption())
    .addOption(engineOption())
    .action(async (name: string, flags: { set?: Pairs; only?: string[]; engine: EngineName }) => {
      const [{ findJob }, { explainJob }] = await Promise.all([import("../find-job.js"), import("../describe-job.js")]);
      const job = await findJob(name);
      console.log(printable(explainJob(job, Object.fromEntries(flags.set ?? []), flags.only ?? [], flags.engine)));
    });
}
