import type { Command } from "commander";

/** Each imports its heavy modules only when it runs, which keeps `--help` quick. */
export const COMMANDS: ((program: Command) => void)[] = [];
