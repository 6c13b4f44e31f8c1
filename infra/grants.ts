import { type IRole, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { acknowledge } from "./acknowledge.js";

const ACTIONS = {
  read: ["s3:GetObject"],
  write: ["s3:PutObject", "s3:AbortMultipartUpload"],
  delete: ["s3:DeleteObject"],
};

export type ObjectAccess = keyof typeof ACTIONS;

/** In the features zone: the folders of runs and of applications, without `latest.json`. */
export const RUN_FOLDERS = ["*/runs/*", "*/applied/*"];

export function allow(role: IRole, actions: string[], resources: string[]): void {
  role.addToPrincipalPolicy(new PolicyStatement({ actions, resources }));
}

/** Allows listing, and just what a Store needs on keys that match `patterns`. A conditional write needs "read" too. */
export function allowObjects(
  role: IRole,
  bucket: IBucket,
  access: readonly ObjectAccess[],
  patterns: readonly string[] = ["*"],
): void {
  // Without it, S3 also answers 403 for a key that does not exist.
  allow(role, ["s3:ListBucket"], [bucket.bucketArn]);
  if (access.length === 0) return;
  const objects = patterns.map((pattern) => bucket.arnForObjects(pattern));
  allow(
    role,
    access.flatMap((kind) => ACTIONS[kind]),
    objects,
  );
  acknowledge(role, "IAM5", "Actions are named one by one. Wildcards stand for names that only exist at run time.");
}
