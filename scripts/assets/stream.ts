// What the local Kafka and OpenSearch are installed and started from.
import type { AssetBuilder } from "../build-support.js";

const copyServers: AssetBuilder = async ({ copy }) => {
  for (const name of ["kafka.pom.xml", "opensearch.pom.xml", "Search.java"]) {
    await copy(`stream/${name}`, `src/local/stream/${name}`);
  }
};

export default copyServers;
