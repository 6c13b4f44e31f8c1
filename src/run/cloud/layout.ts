// The pipeline's own files, in the tidy zone. No job's name starts with "_".

const PIPELINE_PREFIX = "_pipeline/";
export const CLAIMS_PREFIX = `${PIPELINE_PREFIX}claims/`;
/** What the steps of an execution hand to each other. A lifecycle rule removes it. */
export const EXECUTIONS_PREFIX = `${PIPELINE_PREFIX}executions/`;
