import { admit } from "../src/run/cloud/admit.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("admit", admit);
