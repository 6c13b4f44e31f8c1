import type { DuckDBConnection } from "@duckdb/node-api";
import type { Trainer } from "../../job/plan.js";
import type { Train } from "../../sql/program.js";
import { countCharacters } from "./trainers/characters.js";

type Training = (connection: DuckDBConnection, instruction: Train) => Promise<void>;

const TRAINERS: Readonly<Record<Trainer, () => Promise<Training>>> = {
  countCharacters: async () => countCharacters,
  word2vec: async () => (await import("./trainers/word2vec.js")).word2vec,
  kMeans: async () => (await import("./trainers/k-means.js")).kMeans,
};

/** Makes a table for each of the instruction's states. */
export async function train(connection: DuckDBConnection, instruction: Train): Promise<void> {
  await (await TRAINERS[instruction.trainer]())(connection, instruction);
}
