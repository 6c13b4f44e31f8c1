// Made-up questions in the shape of the Stack Exchange live feed. The benchmark uses them too.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { featuremill } from "../../support/cli.js";

export interface Question {
  readonly id: number;
  readonly lastActivityDate: number;
  readonly [field: string]: unknown;
}

const SUBJECTS = ["python", "java", "css", "sql", "android", "git", "rust", "docker", "excel", "regex"];

export function question(id: number, changes: object = {}): Question {
  const subject = SUBJECTS[id % SUBJECTS.length];
  const words = (count: number, salt: number) =>
    Array.from({ length: count }, (_, position) => `${subject}${(id * salt + position * position) % 97}`).join(" ");
  return {
    id,
    titleEncodedFancy: `Why doesn&#39;t ${words(6, 7)} work?`,
    bodySummary: `I tried ${words(20, 13)} &amp; it said &quot;no&quot;...`,
    tags: [subject, `${subject}-${id % 3}`],
    lastActivityDate: 1_700_000_000 + id,
    url: `https://example.com/questions/${id}`,
    ownerDisplayName: "someone",
    ...changes,
  };
}

export const questions = (first: number, count: number): Question[] =>
  Array.from({ length: count }, (_, position) => question(first + position));

export interface Written {
  readonly runId: string;
  readonly dir: string;
  readonly outputs: Record<string, { files: string[] }>;
}

/** Puts the rows in a file under `dir`, calls `featuremill run` or `apply` on it, and gives the manifest. */
export async function onFile(command: string[], rows: readonly object[], dir: string, env = {}): Promise<Written> {
  const file = join(dir, "rows.jsonl");
  await writeFile(file, rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
  const out = command.includes("--out") ? [] : ["--out", join(dir, "out")];
  const { code, stdout, stderr } = await featuremill([...command, file, ...out, "--json"], { env });
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}
