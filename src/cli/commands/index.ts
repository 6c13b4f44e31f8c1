import type { Command } from "commander";
import { addFetchCommand } from "./fetch.js";
import { addLocalCommand } from "./local.js";

/** Each imports its heavy modules only when it runs, which keeps `--help` quick. */
export const COMMANDS: ((program: Command) => void)[] = [addFetchCommand, addLocalCommand];
