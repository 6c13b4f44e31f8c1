/** A failure whose message says all that a user needs. The command line prints it without a stack. */
export class FeaturemillError extends Error {
  override name = "FeaturemillError";
  readonly exitCode: number = 1;
}

/** The files are at fault. Trying again will not help. */
export class DataError extends FeaturemillError {
  override name = "DataError";
}

/** The command or its options are at fault. */
export class UsageError extends FeaturemillError {
  override name = "UsageError";
  override readonly exitCode: number = 2;
}

/** The job's definition is at fault. */
export class JobError extends FeaturemillError {
  override name = "JobError";
}

/** The engine ran out of memory or disk. A larger machine, or Spark, may succeed. */
export class CapacityError extends FeaturemillError {
  override name = "CapacityError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}
