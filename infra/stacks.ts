import { CfnOutput, CliCredentialsStackSynthesizer, Stack, type StackProps } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { LOCAL_ASSETS_BUCKET } from "../src/local/access.js";
import { readSettings, type Settings, settingsFor, storageSettings } from "./settings.js";
import { Storage } from "./storage.js";

export interface Stacks {
  readonly storage: Storage;
}

/** Adds the stacks `<name>-storage` and `<name>-pipeline`. `overrides` win over the context's settings. */
export function addStacks(
  scope: Construct,
  overrides?: Settings,
  props: Pick<StackProps, "env" | "tags"> = {},
): Stacks {
  const settings = readSettings(scope, overrides);
  const stack = (part: string, description: string): Stack =>
    new Stack(scope, `${settings.name}-${part}`, {
      ...props,
      description,
      // An emulator needs no bootstrap stack, whose bucket would refuse plain HTTP.
      ...(settings.target === "local" && {
        synthesizer: new CliCredentialsStackSynthesizer({ fileAssetsBucketName: LOCAL_ASSETS_BUCKET }),
      }),
    });

  const storageStack = stack("storage", "featuremill: the raw, tidy and features buckets");
  const storage = new Storage(storageStack, "Storage", settingsFor(storageSettings, settings));
  new CfnOutput(storageStack, "RawBucket", { value: storage.raw.bucketName });
  new CfnOutput(storageStack, "TidyBucket", { value: storage.tidy.bucketName });
  new CfnOutput(storageStack, "FeaturesBucket", { value: storage.features.bucketName });
  return { storage };
}
