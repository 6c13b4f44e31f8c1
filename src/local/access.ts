// How the local cloud is reached. Nothing here can lead to a real account: the address is loopback, and the keys are dummies.
import { devNull } from "node:os";
import { delimiter, dirname } from "node:path";
import type { AwsAccess } from "../support/aws.js";
import { UsageError } from "../support/errors.js";

export const LOCAL_REGION = "us-east-1";
/** Where the CDK puts templates and bundles. */
export const LOCAL_ASSETS_BUCKET = "featuremill-local-assets";
const DUMMY_KEY = "test";

export function localAccess(endpoint: string): AwsAccess {
  return { endpoint, region: LOCAL_REGION, credentials: { accessKeyId: DUMMY_KEY, secretAccessKey: DUMMY_KEY } };
}

/** The variables that point an AWS tool at the local cloud. */
export function localVariables(endpoint: string): Record<string, string> {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: DUMMY_KEY,
    AWS_SECRET_ACCESS_KEY: DUMMY_KEY,
    AWS_REGION: LOCAL_REGION,
  };
}

/** The environment of a child process: the user's, less every key, profile, endpoint and proxy. */
export function sealedEnvironment(endpoint: string, inherited: NodeJS.ProcessEnv = process.env): NodeJS.ProcessEnv {
  const harmless = Object.entries(inherited).filter(([name]) => !/^(AWS_|CDK_|(HTTPS?|ALL)_PROXY$)/i.test(name));
  return {
    ...Object.fromEntries(harmless),
    ...localVariables(endpoint),
    PATH: [dirname(process.execPath), inherited.PATH].join(delimiter),
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_DEFAULT_REGION: LOCAL_REGION,
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_S3_FORCE_PATH_STYLE: "true",
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "true",
    CDK_NOTICES: "false",
  };
}

/** The origin of an address on this machine. Any other is refused. */
export function loopbackEndpoint(address: string): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname)) {
    throw new UsageError(`--endpoint must be on this machine, such as http://127.0.0.1:4566, and ${address} is not.`);
  }
  return url.origin;
}
