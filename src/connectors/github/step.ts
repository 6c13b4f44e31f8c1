// What the two Lambdas of GitHub ingestion share.
import { z } from "zod";
import { openStore } from "../../store/open.js";
import { DataError, UsageError } from "../../support/errors.js";
import { jsonLogger, type Logger } from "../../support/log.js";
import type { Destination } from "./files.js";
import { parseRepository } from "./repository.js";

const environment = z.object({ RAW_LOCATION: z.string(), ISSUES_PREFIX: z.string() });

export interface GitHubEvent {
  readonly repository: string;
}

/** A fault that trying again will not cure is an answer, so that the state machine retries only what is thrown. */
export type GitHubAnswer<Result> = GitHubEvent & (Result | { readonly failure: string });

export async function githubStep<Result extends object>(
  { repository }: GitHubEvent,
  work: (destination: Destination, log: Logger) => Promise<Result>,
): Promise<GitHubAnswer<Result>> {
  const log = jsonLogger({ repository });
  const { RAW_LOCATION, ISSUES_PREFIX: prefix } = environment.parse(process.env);
  try {
    const store = await openStore(RAW_LOCATION);
    const result = await work({ store, prefix, repository: parseRepository(String(repository)) }, log);
    log.info("Done", { result });
    return { repository, ...result };
  } catch (error) {
    log.error("Failed", { error });
    if (error instanceof DataError || error instanceof UsageError) return { repository, failure: error.message };
    throw error;
  }
}
