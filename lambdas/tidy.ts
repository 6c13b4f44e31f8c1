import { handlerOf } from "../src/run/cloud/step.js";
import { tidyLane } from "../src/run/cloud/tidy-lane.js";

export const handler = handlerOf("tidy", tidyLane);
