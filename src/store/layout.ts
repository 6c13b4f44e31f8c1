// The keys of the three zones, the same in buckets and in folders.

export const MANIFEST_FILE = "manifest.json";
export const PLAN_FILE = "plan.json";
export const PROFILE_FILE = "profile.json";
export const REPORT_FILE = "report.html";
export const TIDY_FILE = "tidy.json";

/** The name under a job's raw prefix that holds files to transform, so no input can have it. */
export const APPLY_FOLDER = "apply";

export const rawPrefix = (job: string, input: string): string => `${job}/${input}/`;
export const tidyPrefix = (job: string, input: string, hash: string): string => `${job}/${input}/${hash}/`;
export const runsPrefix = (job: string): string => `${job}/runs/`;
export const runPrefix = (job: string, runId: string): string => `${runsPrefix(job)}${runId}/`;
export const appliedPrefix = (job: string, id: string): string => `${job}/applied/${id}/`;
/** Names the latest result for a file under `<job>/apply/`. */
export const appliedPointerKey = (job: string, path: string): string => `${job}/applied/by-file/${path}.json`;
export const latestKey = (job: string): string => `${job}/latest.json`;
