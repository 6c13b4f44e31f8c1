// The Python that spark-submit runs.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { type AssetBuilder, ROOT } from "../build-support.js";

const RUNNER = "src/engines/spark/runner";

const copyRunner: AssetBuilder = async ({ copy }) => {
  for (const name of await readdir(join(ROOT, RUNNER))) {
    if (name.endsWith(".py")) await copy(`spark/${name}`, `${RUNNER}/${name}`);
  }
};

export default copyRunner;
