import { list } from "../src/run/cloud/list.js";
import { handlerOf } from "../src/run/cloud/step.js";

export const handler = handlerOf("list", list);
