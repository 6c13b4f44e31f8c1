import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { z } from "zod";
import { awsConfig, isAwsError } from "../support/aws.js";
import { DataError, FeaturemillError, messageOf } from "../support/errors.js";

const credentials = z.object({ username: z.string(), password: z.string(), apiKey: z.string(), token: z.string() });

export type Credentials = Partial<z.infer<typeof credentials>>;

/** Reads a secret of Secrets Manager: a JSON object of credentials, or a bare token. No error quotes it. */
export async function readCredentials(secretId: string): Promise<Credentials> {
  // A secret can live in another region, which its ARN names.
  const region = /^arn:[^:]+:secretsmanager:([^:]+):/.exec(secretId)?.[1];
  const client = new SecretsManagerClient(awsConfig(region ? { region } : {}));
  let text: string;
  try {
    text = (await client.send(new GetSecretValueCommand({ SecretId: secretId }))).SecretString?.trim() ?? "";
  } catch (error) {
    const lasting = isAwsError(error, "ResourceNotFoundException", "AccessDeniedException");
    throw new (lasting ? DataError : FeaturemillError)(`Could not read the secret ${secretId}: ${messageOf(error)}`);
  } finally {
    client.destroy();
  }
  if (!text.startsWith("{")) return { token: text };
  try {
    return credentials.partial().parse(JSON.parse(text));
  } catch {
    throw new DataError(`The secret ${secretId} starts with "{" but is not a JSON object of strings.`);
  }
}
