import { check } from "../src/run/cloud/check.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("check", check);
