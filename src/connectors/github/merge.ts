import type { Store } from "../../store/store.js";
import {
  type Destination,
  formatIssues,
  type Issue,
  issuesKey,
  noteMerged,
  pagesPrefix,
  parseIssues,
} from "./files.js";

/** How much of the fetched pages is held at once. */
const ROUND_BYTES = 16 * 2 ** 20;

export interface MergeResult {
  added: number;
  updated: number;
}

/**
 * Merges the fetched pages, by id, into the files that a job reads. A file in which nothing changed is not written.
 * Pages are removed only once they are merged, so it is safe to stop it and to call it again.
 */
export async function mergeIssues(destination: Destination, roundBytes = ROUND_BYTES): Promise<MergeResult> {
  const { store } = destination;
  const total = { added: 0, updated: 0 };
  const pages = await store.list(pagesPrefix(destination));
  while (pages.length > 0) {
    const round: string[] = [];
    for (let bytes = 0; bytes < roundBytes; ) {
      const page = pages.shift();
      if (!page) break;
      round.push(page.key);
      bytes += page.size;
    }
    for (const [key, issues] of await issuesByFile(destination, round)) {
      const { added, updated } = await mergeInto(store, key, issues);
      await noteMerged(destination, key);
      total.added += added;
      total.updated += updated;
    }
    await store.remove(round);
  }
  return total;
}

async function issuesByFile(destination: Destination, pages: readonly string[]): Promise<Map<string, Issue[]>> {
  const byFile = new Map<string, Issue[]>();
  for (const page of pages) {
    for (const issue of (await readIssues(destination.store, page)).issues) {
      const key = issuesKey(destination, issue);
      const issues = byFile.get(key) ?? [];
      issues.push(issue);
      byFile.set(key, issues);
    }
  }
  return byFile;
}

async function readIssues(store: Store, key: string): Promise<{ issues: Issue[]; version?: string }> {
  const file = await store.read(key);
  return { issues: file ? parseIssues(file.body, store.locate(key)) : [], version: file?.version };
}

async function mergeInto(store: Store, key: string, fetched: readonly Issue[]): Promise<MergeResult> {
  for (;;) {
    const { issues: stored, version } = await readIssues(store, key);
    const byId = new Map(stored.map((issue) => [issue.id, issue]));
    const known = byId.size;
    for (const issue of fetched) {
      const other = byId.get(issue.id);
      if (!other || Date.parse(issue.updated_at) >= Date.parse(other.updated_at)) byId.set(issue.id, issue);
    }
    const added = byId.size - known;
    const updated = stored.filter((issue) => differ(issue, byId.get(issue.id))).length;
    if (added + updated === 0) return { added, updated };
    const merged = [...byId.values()].sort((a, b) => a.number - b.number);
    if (await store.writeIf(key, formatIssues(merged), version)) return { added, updated };
  }
}

const differ = (a: Issue, b: Issue | undefined): boolean => a !== b && JSON.stringify(a) !== JSON.stringify(b);
