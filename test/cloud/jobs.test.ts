import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { GetTableCommand, GlueClient } from "@aws-sdk/client-glue";
import { type RunResult, run } from "featuremill";
import { BUILT_IN_JOBS } from "featuremill/jobs";
import { glob } from "tinyglobby";
import { it } from "vitest";
import { tableName } from "../../src/connectors/glue.js";
import { awsConfig } from "../../src/support/aws.js";
import { describeWith } from "../support/prerequisites.js";
import { outputRows, sampleInputs } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";
import { deployedJob } from "./support/pipeline.js";

const scratch = useScratch();

const countsOf = ({ inputs }: Pick<RunResult, "inputs">) =>
  Object.values(inputs).map(({ read, kept, repaired, quarantined, duplicates }) => [
    read,
    kept,
    repaired,
    quarantined,
    duplicates,
  ]);

describeWith(["python"], "from upload to published features", () => {
  it.concurrent.for(BUILT_IN_JOBS)("$name gives what the command line gives", async (job, { expect }) => {
    const deployed = await deployedJob(job.name, scratch);
    const inputs = sampleInputs(job);
    // Other tests may have fed this job too.
    const earlier = (await deployed.cloud.raw.list(`${job.name}/`)).map(({ key }) => key);
    const uploads = new Map<string, Buffer>();
    for (const [input, cwd] of Object.entries(inputs)) {
      for (const name of await glob("**", { cwd })) uploads.set(`${input}/${name}`, await readFile(join(cwd, name)));
    }
    const executions = await deployed.after(async () => {
      await deployed.cloud.raw.remove(earlier);
      for (const [path, body] of uploads) await deployed.put(path, body);
    }, uploads.size + earlier.length);
    expect(executions.filter(({ status }) => status !== "SUCCEEDED")).toEqual([]);

    const expected = await run(job, { inputs, out: scratch.dir() });
    const manifest = await deployed.manifest();
    expect(countsOf(manifest)).toEqual(countsOf(expected));
    expect([manifest.engine, manifest.outputs, manifest.metrics]).toEqual([
      "duckdb",
      expected.outputs,
      expected.metrics,
    ]);

    const glue = new GlueClient(awsConfig(deployed.cloud.access));
    for (const [output, { files, columns }] of Object.entries(expected.outputs)) {
      if (!files[0].endsWith(".parquet")) {
        const [published] = await deployed.files(output);
        expect((await readFile(published)).equals(await readFile(join(expected.dir, files[0]))), output).toBe(true);
        continue;
      }
      expect(await deployed.rows(output)).toEqual(await outputRows(expected, output));
      const { Table } = await glue.send(
        new GetTableCommand({ DatabaseName: "featuremill", Name: tableName(job.name, output) }),
      );
      expect(Table).toMatchObject({
        TableType: "EXTERNAL_TABLE",
        Parameters: { classification: "parquet" },
        PartitionKeys: [],
        StorageDescriptor: {
          Location: deployed.cloud.features.locate(`${job.name}/runs/${manifest.runId}/${output}/`),
          Columns: columns?.map(({ name }) => ({ Name: name.toLowerCase() })),
          InputFormat: "org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat",
          OutputFormat: "org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat",
          SerdeInfo: { SerializationLibrary: "org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe" },
        },
      });
    }
  });
});
