// featuremill/cdk. Whatever is exported here keeps working in every later release.
export { GitHubIngestion, type GitHubIngestionProps } from "./github-ingestion.js";
export { KafkaStream, type KafkaStreamProps } from "./kafka-stream.js";
export { Pipeline, type PipelineProps } from "./pipeline.js";
export type { JobEntry, Settings, StorageSettings } from "./settings.js";
export { addStacks, type Stacks } from "./stacks.js";
export { Storage } from "./storage.js";
