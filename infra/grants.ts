import { type IRole, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { acknowledge } from "./acknowledge.js";

const ACTIONS = {
  read: ["s3:GetObject"],
  write: ["s3:PutObject", "s3:AbortMultipartUpload"],
  delete: ["s3:DeleteObject"],
};

export type ObjectAccess = keyof typeof ACTIONS;

/** Allows just what a Store needs, on keys that match `patterns`. A conditional write needs "read" too. */
export function allowObjects(
  role: IRole,
  bucket: IBucket,
  access: readonly ObjectAccess[],
  patterns: readonly string[] = ["*"],
): void {
  const actions = access.flatMap((kind) => ACTIONS[kind]);
  role.addToPrincipalPolicy(
    new PolicyStatement({ actions, resources: patterns.map((pattern) => bucket.arnForObjects(pattern)) }),
  );
  // Without it, S3 answers 403 for a key that does not exist.
  role.addToPrincipalPolicy(new PolicyStatement({ actions: ["s3:ListBucket"], resources: [bucket.bucketArn] }));
  acknowledge(role, "IAM5", "Actions are named one by one. Wildcards stand for names that only exist at run time.");
}

/** In the features zone: the folders of runs and of applications, without `latest.json`. */
export const RUN_FOLDERS = ["*/runs/*", "*/applied/*"];
