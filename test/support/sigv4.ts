import { createHash, createHmac } from "node:crypto";
import type { IncomingMessage } from "node:http";

const sha256 = (data: string | Buffer) => createHash("sha256").update(data).digest("hex");

/** Checks a request as AWS's documentation has it, with none of the SDK's code. Gives `key/region/service` if it is sound. */
export function verifySigV4({ method, url, headers }: IncomingMessage, body: Buffer, secret: string) {
  const form = /^AWS4-HMAC-SHA256 Credential=([^/]+)\/(.+), SignedHeaders=(.+), Signature=(.+)$/;
  const [, keyId, scope = "", signed = "", signature] = form.exec(headers.authorization ?? "") ?? [];
  const names = signed.split(";");
  if (!names.includes("host") || headers["x-amz-content-sha256"] !== sha256(body)) return undefined;
  const canonical = [method, url, "", ...names.map((name) => `${name}:${headers[name]}`), "", signed, sha256(body)];
  const toSign = ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, sha256(canonical.join("\n"))].join("\n");
  const hmac = (key: Buffer, text: string): Buffer => createHmac("sha256", key).update(text).digest();
  const expected = [...scope.split("/"), toSign].reduce(hmac, Buffer.from(`AWS4${secret}`)).toString("hex");
  return signature === expected ? [keyId, ...scope.split("/").slice(1, 3)].join("/") : undefined;
}
