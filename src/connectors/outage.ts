import { setTimeout as sleep } from "node:timers/promises";
import { FeaturemillError, messageOf } from "../support/errors.js";
import type { Logger } from "../support/log.js";

const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 5000;

/** A service is down or busy. The same call may work later. */
export class Outage extends FeaturemillError {
  override name = "Outage";
}

export interface Patience {
  readonly log: Logger;
  /** Ends the waiting, with the last outage as the error. */
  readonly signal: AbortSignal;
}

/** Calls `work` until it gets through, backing off after each `Outage`. Any other error ends it. */
export async function outlast<T>(work: () => Promise<T>, { log, signal }: Patience): Promise<T> {
  for (let delay = FIRST_DELAY_MS; ; delay = Math.min(2 * delay, LONGEST_DELAY_MS)) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Outage) || signal.aborted) throw error;
      // The jitter keeps many consumers from coming back at once.
      const retryInMs = Math.round(delay * (0.5 + Math.random() / 2));
      log.warn(error.message, { retryInMs });
      await sleep(retryInMs, undefined, { signal }).catch(() => Promise.reject(error));
    }
  }
}

/** Runs `work` with a signal that aborts after `ms`, or when `parent` does. */
export async function withTimeLimit<T>(
  ms: number,
  parent: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  // On Node 20, AbortSignal.any leaks on a long-lived parent, and can lose its timeout to the garbage collector.
  const limit = new AbortController();
  const follow = (): void => limit.abort(parent?.reason);
  const timer = setTimeout(() => limit.abort(new Error(`no answer in ${ms / 1000} s`)), ms);
  if (parent?.aborted) follow();
  parent?.addEventListener("abort", follow);
  try {
    return await work(limit.signal);
  } finally {
    clearTimeout(timer);
    parent?.removeEventListener("abort", follow);
  }
}

/** An error and all that caused it, outermost first. */
export function causesOf(error: unknown): Error[] {
  if (!(error instanceof Error)) return [];
  const inner = error instanceof AggregateError ? error.errors : [];
  return [error, ...[...inner, error.cause].flatMap(causesOf)];
}

/** The innermost cause, as a sentence. */
export function rootCause(error: unknown): string {
  const cause = causesOf(error).at(-1) ?? error;
  // OpenSSL's message is a line of codes and paths.
  const text = cause instanceof Error && "library" in cause && "reason" in cause ? cause.reason : messageOf(cause);
  return String(text).replace(/\.?\s*$/, ".");
}

/** What to tell a user whose TLS connection cannot work, however often it is tried. */
export function tlsAdvice(error: unknown): string | undefined {
  const codes = causesOf(error).map((cause) => ("code" in cause ? String(cause.code) : ""));
  if (codes.includes("ERR_SSL_WRONG_VERSION_NUMBER")) return "That port does not speak TLS.";
  if (!codes.some((code) => /CERT|UNABLE_TO_VERIFY/.test(code))) return undefined;
  return "Check the host's name. To trust a private authority, name its PEM file in NODE_EXTRA_CA_CERTS.";
}
