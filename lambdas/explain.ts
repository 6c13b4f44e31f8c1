import { explain } from "../src/run/cloud/spark.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("explain", explain);
