import { totalmem } from "node:os";
import { UsageError } from "./errors.js";

export const MIB = 2 ** 20;

/** The bytes that a run may use: `limit` (such as "2GB"), else FEATUREMILL_MEMORY, else three quarters of the machine's. */
export function memoryBudget(limit = process.env.FEATUREMILL_MEMORY): number {
  if (!limit) return 0.75 * Math.min(totalmem(), process.constrainedMemory?.() || Number.POSITIVE_INFINITY);
  const [, amount, unit = "", binary] = /^(\d+(?:\.\d+)?) ?([MGT])(i?)B$/i.exec(limit) ?? [];
  if (!Number(amount)) throw new UsageError(`"${limit}" is not an amount of memory, such as 2GB.`);
  return Number(amount) * (binary ? 1024 : 1000) ** ("MGT".indexOf(unit.toUpperCase()) + 2);
}

/**
 * The part of the budget that an engine is told it has, in MiB. The rest is for what the engine does not count: Node,
 * the kernels, Parquet's buffers. A budget too small to cover those goes to the engine whole.
 */
export function engineMib(limit?: string): number {
  const budget = memoryBudget(limit) / MIB;
  return Math.floor(Math.max(budget * 0.6, Math.min(budget, 256)));
}
