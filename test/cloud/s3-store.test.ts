import { randomUUID } from "node:crypto";
import { s3Store } from "../../src/store/s3.js";
import { sharedCloud } from "../support/cloud.js";
import { describeWith } from "../support/prerequisites.js";
import { useScratch } from "../support/scratch.js";
import { storeContract } from "../support/store-contract.js";

const scratch = useScratch();

describeWith(["python"], "the S3 store", () => {
  storeContract(async () => {
    const { buckets, access } = await sharedCloud();
    return s3Store(`s3://${buckets.tidy}/store tests/${randomUUID()}`, access);
  }, scratch.dir);
});
