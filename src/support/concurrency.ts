import { availableParallelism } from "node:os";

export function threadCount(): number {
  return Math.max(1, Math.floor(Number(process.env.FEATUREMILL_THREADS)) || availableParallelism());
}

/** Maps `items` in order, with at most `limit` calls under way. After a failure it starts no more, and lets those end. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  limit: number,
  work: (item: Item, position: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  const pending = items.entries();
  const drain = async (): Promise<void> => {
    for (const [position, item] of pending) {
      if (failures.length > 0) return;
      try {
        results[position] = await work(item, position);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, drain));
  if (failures.length > 0) throw failures[0];
  return results;
}
