import type { fetchV17 } from "@platformatic/kafka";

export interface KafkaRecord {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly key: Buffer | null;
  /** Null in a tombstone. */
  readonly value: Buffer | null;
}

// The attributes of a batch of records.
const BROKER_TIME = 1 << 3;
const TRANSACTIONAL = 1 << 4;
const CONTROL = 1 << 5;

/** The committed records of a fetched partition from offset `from` on, and the offset to fetch next. */
export function readPartition(
  topic: string,
  fetched: fetchV17.FetchResponsePartition,
  from: bigint,
): { records: KafkaRecord[]; next: bigint } {
  const records: KafkaRecord[] = [];
  let next = from;
  // The client lets an aborted transaction through when its end is in a later fetch.
  let aborted = fetched.abortedTransactions;
  for (const batch of fetched.records ?? []) {
    const last = batch.firstOffset + BigInt(batch.lastOffsetDelta);
    if (last >= next) next = last + 1n;
    const own = aborted.filter(({ producerId, firstOffset }) => producerId === batch.producerId && firstOffset <= last);
    if (batch.attributes & CONTROL) aborted = aborted.filter((transaction) => !own.includes(transaction));
    if (batch.attributes & CONTROL || (batch.attributes & TRANSACTIONAL && own.length > 0)) continue;
    for (const { offsetDelta, timestampDelta, key, value } of batch.records) {
      const offset = Number(batch.firstOffset) + offsetDelta;
      if (offset < from) continue;
      const time = batch.attributes & BROKER_TIME ? batch.maxTimestamp : batch.firstTimestamp + timestampDelta;
      records.push({ topic, partition: fetched.partitionIndex, offset, timestamp: Number(time), key, value });
    }
  }
  return { records, next };
}
