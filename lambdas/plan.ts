import { plan } from "../src/run/cloud/plan.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("plan", plan);
