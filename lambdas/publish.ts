import { publish } from "../src/run/cloud/publish.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("publish", publish);
