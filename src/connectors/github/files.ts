import { z } from "zod";
import { jsonText, readStored } from "../../store/json.js";
import type { Store } from "../../store/store.js";
import { DataError, messageOf } from "../../support/errors.js";
import type { Repository } from "./repository.js";

/** Bounds what a merge holds, and lets an edit to one issue leave the other files, already tidied, alone. */
const ISSUES_PER_FILE = 1000;

const identity = z.object({ id: z.int(), number: z.int().nonnegative(), updated_at: z.iso.datetime({ offset: true }) });

/** What is read of an issue. Its other fields are stored as they came. */
export type Issue = z.infer<typeof identity>;

export const isIssue = (value: unknown): value is Issue => identity.safeParse(value).success;

/** Where one repository's issues go. */
export interface Destination {
  readonly store: Store;
  /** The folder of the store that a job reads: "", or ending in "/". */
  readonly prefix: string;
  readonly repository: Repository;
}

// One name, as a folder of its own for a repository such as `.github` would be skipped. An owner has no dots.
const folderOf = ({ owner, name }: Repository): string => `${owner}.${name}/`;

export const issuesPrefix = ({ prefix, repository }: Destination): string => `${prefix}${folderOf(repository)}`;

export function issuesKey(destination: Destination, issue: Issue): string {
  const part = Math.floor(issue.number / ISSUES_PER_FILE);
  return `${issuesPrefix(destination)}issues-${String(part).padStart(4, "0")}.jsonl`;
}

/** Jobs skip names that start with `_`. At the store's root, it is also outside the prefixes that start a run. */
export const BOOKKEEPING_PREFIX = "_github/";

export const FORMAT_VERSION = 1;

const bookkeeping = ({ repository }: Destination): string => `${BOOKKEEPING_PREFIX}${folderOf(repository)}`;

export const stateKey = (destination: Destination): string => `${bookkeeping(destination)}_state.json`;
export const mergedKey = (destination: Destination): string => `${bookkeeping(destination)}_merged.json`;

/** Holds the pages that are fetched and not yet merged. */
export const pagesPrefix = (destination: Destination): string => `${bookkeeping(destination)}_pages/`;

/** The keys of the files that merges have made. */
export async function mergedFiles(destination: Destination): Promise<string[]> {
  type Merged = { formatVersion: number; files: string[] };
  return (await readStored<Merged>(destination.store, mergedKey(destination), FORMAT_VERSION))?.files ?? [];
}

export async function noteMerged(destination: Destination, key: string): Promise<void> {
  const files = await mergedFiles(destination);
  if (files.includes(key)) return;
  const merged = { formatVersion: FORMAT_VERSION, files: [...files, key] };
  await destination.store.write(mergedKey(destination), jsonText(merged));
}

export const formatIssues = (issues: readonly Issue[]): string =>
  issues.map((issue) => `${JSON.stringify(issue)}\n`).join("");

export function parseIssues(body: Buffer, where: string): Issue[] {
  return body
    .toString("utf8")
    .split("\n")
    .flatMap((line, position) => {
      if (line.trim() === "") return [];
      try {
        const issue: unknown = JSON.parse(line);
        if (isIssue(issue)) return [issue];
        throw new Error("it lacks an id, a number or updated_at");
      } catch (error) {
        throw new DataError(
          `${where}, line ${position + 1}, is not an issue: ${messageOf(error)}. Delete the file, and fetch again.`,
        );
      }
    });
}
