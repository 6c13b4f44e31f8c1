import { execute } from "../src/run/cloud/execute.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("execute", execute);
