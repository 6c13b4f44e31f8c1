import { join } from "node:path";
import { type DuckDBConnection, version } from "@duckdb/node-api";
import { STATE_ID } from "../../job/plan.js";
import { type Dedupe, describe, type Instruction, type StateTarget, stateFolder } from "../../sql/program.js";
import { CapacityError, DataError, FeaturemillError, messageOf } from "../../support/errors.js";
import { ENGINE_FORMAT, type Engine, type EngineRequest, type WrittenTable } from "../engine.js";
import { bind } from "./bind.js";
import { spentTables } from "./lifetimes.js";
import { createSample } from "./sample.js";
import { loadState, openSession, pivotSql } from "./session.js";
import { sourceSql } from "./sources.js";
import { train } from "./train.js";
import { queryRows } from "./values.js";
import { inSmallGroups, writeMatrix, writeTable } from "./write.js";

interface Report {
  outputs: Record<string, WrittenTable>;
  state: Record<string, WrittenTable>;
  duplicates: Record<string, number>;
  collected: Record<string, unknown[][]>;
}

export const runOnDuckDb: Engine = async (request, { scratchDir, progress, memoryLimit }) => {
  const database = await openSession({ spillDir: join(scratchDir, "spill"), memoryLimit });
  const report: Report = { outputs: {}, state: {}, duplicates: {}, collected: {} };
  const seconds: number[] = [];
  try {
    const spent = spentTables(request.program);
    for (const [place, instruction] of request.program.entries()) {
      const started = performance.now();
      progress.step(describe(instruction));
      await execute(database.connection, instruction, request, report, scratchDir).catch((error) => {
        throw explained(error, instruction);
      });
      for (const table of spent[place] ?? []) await database.connection.run(`DROP TABLE ${table}`);
      seconds.push((performance.now() - started) / 1000);
    }
  } finally {
    database.close();
  }
  return { formatVersion: ENGINE_FORMAT, engineVersion: version().replace(/^v/, ""), ...report, seconds };
};

async function execute(
  connection: DuckDBConnection,
  step: Instruction,
  request: EngineRequest,
  report: Report,
  scratchDir: string,
): Promise<void> {
  const create = async (what: "VIEW" | "TABLE", name: string, sql: string): Promise<void> => {
    await connection.run(`CREATE ${what} ${name} AS ${sql}`);
  };
  const save = async ({ name, state }: StateTarget): Promise<void> => {
    const sql = `SELECT * FROM ${name} ORDER BY ${STATE_ID}`;
    report.state[state] = await writeTable(connection, sql, request.outputDir, stateFolder(state), "parquet");
  };
  switch (step.kind) {
    case "source":
      return create("VIEW", step.name, sourceSql(request.inputs[step.input] ?? [], step.columns));
    case "dedupe":
      report.duplicates[step.input] = (report.duplicates[step.input] ?? 0) + (await dedupe(connection, step));
      return;
    case "view":
      if (step.widened)
        return create("VIEW", step.name, await inSmallGroups(connection, step.sql, join(scratchDir, step.name)));
      return create(step.keep ? "TABLE" : "VIEW", step.name, step.sql);
    case "fit":
      await create("TABLE", step.name, step.sql);
      return save(step);
    case "train":
      await train(connection, step);
      for (const target of step.states) await save(target);
      return;
    case "load":
      return loadState(connection, step, request.fittedDir ?? request.outputDir);
    case "bind":
      return bind(connection, step);
    case "check": {
      const [fault] = await queryRows(connection, step.sql);
      if (fault) throw new DataError(String(fault[0]));
      return;
    }
    case "pivot":
      return create("VIEW", step.name, await pivotSql(connection, step));
    case "write":
      report.outputs[step.output] = await writeTable(
        connection,
        `SELECT * FROM ${step.from}`,
        request.outputDir,
        step.output,
        step.format,
      );
      return;
    case "writeMatrix":
      report.outputs[step.output] = await writeMatrix(connection, step, request.outputDir);
      return;
    case "sample":
      return createSample(connection, step, request, report.outputs);
    case "collect":
      report.collected[step.key] = await queryRows(connection, step.sql);
  }
}

async function dedupe(
  connection: DuckDBConnection,
  { name, from, dropped, droppedSql, keptSql }: Dedupe,
): Promise<number> {
  const [[count] = []] = await queryRows(connection, `CREATE TABLE ${dropped} AS ${droppedSql}`);
  await connection.run(count ? `CREATE TABLE ${name} AS ${keptSql}` : `CREATE VIEW ${name} AS SELECT * FROM ${from}`);
  return Number(count);
}

function explained(error: unknown, instruction: Instruction): Error {
  if (error instanceof FeaturemillError) return error;
  const message = `DuckDB failed at "${describe(instruction)}": ${messageOf(error).split("\n")[0]}`;
  return /Out of Memory|No space left|ENOSPC|allocation failed/i.test(message)
    ? new CapacityError(`${message}\nGive it more with --memory, free some disk, or use --engine spark.`, {
        cause: error,
      })
    : new FeaturemillError(message, { cause: error });
}
