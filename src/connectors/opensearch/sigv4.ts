import { createHash } from "node:crypto";
import { defaultProvider } from "@aws-sdk/credential-provider-node";
import { Sha256 } from "@smithy/core/checksum";
import { SignatureV4 } from "@smithy/signature-v4";
import { FeaturemillError, messageOf, UsageError } from "../../support/errors.js";
import type { SigV4Service } from "./access.js";

/** The headers that prove who sends a request. */
export type Signer = (method: string, url: URL, body: Buffer | undefined) => Promise<Record<string, string>>;

/** The region in the host's name, else that of the environment. */
export function regionOf(endpoint: string): string {
  const named = /\.([a-z]{2}(?:-[a-z]+)+-\d+)\.(?:es|aoss?)\./.exec(new URL(endpoint).hostname)?.[1];
  const region = named ?? (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION);
  if (!region) throw new UsageError("SigV4 needs the cluster's region: set AWS_REGION.");
  return region;
}

export function sigV4Signer(endpoint: string, service: SigV4Service): Signer {
  const signer = new SignatureV4({
    service,
    region: regionOf(endpoint),
    credentials: defaultProvider(),
    sha256: Sha256,
  });
  return async (method, { protocol, host, hostname, pathname }, body) => {
    // Serverless collections insist on the body's hash as a header.
    const hash = createHash("sha256")
      .update(body ?? "")
      .digest("hex");
    const headers = { host, "x-amz-content-sha256": hash };
    try {
      return (await signer.sign({ method, protocol, hostname, path: pathname, headers })).headers;
    } catch (error) {
      throw new FeaturemillError(`Could not sign for ${endpoint}: ${messageOf(error)}`);
    }
  };
}
