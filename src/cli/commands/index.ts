import type { Command } from "commander";
import { addApplyCommand } from "./apply.js";
import { addDemoCommand } from "./demo.js";
import { addExplainCommand } from "./explain.js";
import { addFetchCommand } from "./fetch.js";
import { addJobsCommand } from "./jobs.js";
import { addLocalCommand } from "./local.js";
import { addRunCommand } from "./run.js";
import { addStreamCommand } from "./stream.js";

/** Each imports its heavy modules only when it runs, which keeps `--help` quick. */
export const COMMANDS: ((program: Command) => void)[] = [
  addRunCommand,
  addApplyCommand,
  addDemoCommand,
  addJobsCommand,
  addExplainCommand,
  addFetchCommand,
  addLocalCommand,
  addStreamCommand,
];
