import { join } from "node:path";
import type { Progress } from "../../support/progress.js";
import { LOOPBACK, startServer } from "../processes.js";
import { findJava, serverJars, streamAsset } from "./java.js";

export const OPENSEARCH = "opensearch";
const JVM = ["-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];

export const openSearchDirOf = (stateDir: string): string => join(stateDir, "opensearch");

/** Starts one node on loopback, with the indices that it had before, if any. */
export async function startOpenSearch(stateDir: string, port: number, progress: Progress): Promise<void> {
  const java = await findJava();
  const jars = await serverJars(OPENSEARCH, progress);
  const url = `http://${LOOPBACK}:${port}`;
  progress.step(`Starting OpenSearch at ${url}`);
  await startServer(stateDir, {
    name: OPENSEARCH,
    command: java,
    args: [...JVM, "-cp", jars, streamAsset("Search.java"), openSearchDirOf(stateDir), String(port)],
    env: process.env,
    isReady: () =>
      fetch(`${url}/_cluster/health?wait_for_status=yellow&timeout=1s`, { signal: AbortSignal.timeout(5000) }).then(
        (response) => response.ok,
        () => false,
      ),
  });
}
