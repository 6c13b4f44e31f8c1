import { expect, it } from "vitest";
import { featuremill } from "../support/cli.js";
import { sharedCloud, tallyFile } from "../support/cloud.js";
import { describeWith } from "../support/prerequisites.js";
import { readRows } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";
import { tallyCsv } from "./support/pipeline.js";

const scratch = useScratch();

describeWith(["python"], "the command line", () => {
  it("runs and applies with s3:// for inputs and --out", async () => {
    const { tidy: bucket, env } = await sharedCloud();
    await bucket.write("cli/in put/a+é.csv", tallyCsv(1, 2));
    await bucket.write("cli/in put/b%.csv", tallyCsv(3));
    async function totals(...args: string[]) {
      const { code, stdout, stderr } = await featuremill([...args, "--out", bucket.locate("cli/out"), "--json"], {
        env,
      });
      expect(code, stderr).toBe(0);
      const { dir, outputs } = JSON.parse(stdout);
      const key = `${dir.slice(bucket.locate("").length)}/${outputs.totals.files[0]}`;
      return (await readRows([await bucket.fetch(key, scratch.dir())])).map((row) => row.total);
    }
    expect(await totals("run", tallyFile(scratch.dir(), "mine"), bucket.locate("cli/in put"))).toEqual([10, 20, 30]);
    expect(await totals("apply", bucket.locate("cli/out/features/mine"), bucket.locate("cli/in put/b%.csv"))).toEqual([
      30,
    ]);
  });
});
