#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { FeaturemillError } from "../support/errors.js";
import { VERSION } from "../support/version.js";
import { COMMANDS } from "./commands/index.js";
import { printable } from "./terminal.js";

const program = new Command("featuremill")
  .description("Turns raw files into features, on DuckDB or Spark.")
  .version(VERSION)
  .exitOverride();
for (const addCommand of COMMANDS) addCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof FeaturemillError) {
    console.error(`error: ${printable(error.message)}`);
    process.exitCode = error.exitCode;
  } else if (error instanceof Error && ("syscall" in error || "$metadata" in error)) {
    // The system's and AWS's own messages name the cause.
    console.error(`error: ${printable(error.message)}`);
    process.exitCode = 1;
  } else {
    throw error;
  }
}
