import { randomUUID } from "node:crypto";
import { expect, it } from "vitest";
import { type IndexDocument, indexDocuments } from "../../src/connectors/opensearch/bulk.js";
import { indexClient } from "../../src/connectors/opensearch/client.js";
import { ensureMapping } from "../../src/connectors/opensearch/mapping.js";
import { recordedPatience } from "../support/patience.js";
import { describeWith } from "../support/prerequisites.js";
import { callIndex, findDocuments } from "./support/clients.js";
import { sharedServers, until } from "./support/servers.js";

const doc = (id: string, version: bigint, n: unknown): IndexDocument => ({
  id,
  version,
  source: JSON.stringify({ n }),
});

async function newIndex() {
  const client = await indexClient((await sharedServers()).opensearch, `i-${randomUUID()}`, { kind: "none" });
  const patience = recordedPatience();
  const create = () => ensureMapping(client, { n: { type: "long" } }, patience);
  // As when several consumers start at once.
  await Promise.all([create(), create()]);
  return { client, patience, put: (...documents: IndexDocument[]) => indexDocuments(client, documents, patience) };
}

describeWith(["java", "maven"], "writing to an index", () => {
  it("reads the outcome of every item", async () => {
    const { client, put } = await newIndex();
    const odd = 'a/b "c"\n é';
    const outcomes = await put(
      doc("a", 5n, 1),
      doc("a", 4n, 2),
      doc("b", 0n, "not a number"),
      doc("é".repeat(257), 0n, 3),
      doc("", 0n, 4),
      doc(odd, 9_200_000_000_000_000_000n, 5),
      doc("c", 1n, 6),
      doc("c", 1n, 7),
    );
    expect(outcomes).toEqual([
      { kind: "indexed" },
      { kind: "stale" },
      { kind: "rejected", reason: expect.stringContaining("failed to parse field [n]") },
      { kind: "rejected", reason: "its key has 514 bytes, and an _id has 1 to 512" },
      { kind: "rejected", reason: "its key has 0 bytes, and an _id has 1 to 512" },
      { kind: "indexed" },
      { kind: "indexed" },
      { kind: "indexed" },
    ]);
    expect(await findDocuments(client.url)).toEqual({ a: { n: 1 }, [odd]: { n: 5 }, c: { n: 7 } });
  });

  it("adds the fields that an index lacks, through an alias too, and leaves its own alone", async () => {
    const { client, patience } = await newIndex();
    const alias = `alias-${randomUUID()}`;
    await callIndex("PUT", `${client.url}/_alias/${alias}`);
    const aliased = await indexClient(new URL(client.url).origin, alias, { kind: "none" });
    await ensureMapping(aliased, { n: { type: "text" }, added: { type: "date" } }, patience);
    expect(Object.values(await callIndex("GET", `${client.url}/_mapping`))).toEqual([
      { mappings: { dynamic: "false", properties: { n: { type: "long" }, added: { type: "date" } } } },
    ]);
  });

  it.each([
    ["blocked", ["PUT", "_settings", { "blocks.write": true }], ["PUT", "_settings", { "blocks.write": false }]],
    ["closed", ["POST", "_close", undefined], ["POST", "_open", undefined]],
  ] as const)("waits while the index is %s, and blames no document", async (_, hinder, allow) => {
    const { client, patience, put } = await newIndex();
    await callIndex(hinder[0], `${client.url}/${hinder[1]}`, hinder[2]);
    const writing = put(doc("a", 1n, 1));
    await until(() => expect(patience.lines.join()).toMatch(/cluster_block_exception|index_closed_exception/));
    await callIndex(allow[0], `${client.url}/${allow[1]}`, allow[2]);
    expect(await writing).toEqual([{ kind: "indexed" }]);
  });
});
