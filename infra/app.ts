// The CDK app of cdk.json and of `featuremill local up`.
import { App } from "aws-cdk-lib";
import { FeaturemillError } from "../src/support/errors.js";
import { addStacks } from "./stacks.js";

try {
  addStacks(new App());
} catch (error) {
  if (!(error instanceof FeaturemillError)) throw error;
  console.error(`error: ${error.message}`);
  process.exit(error.exitCode);
}
