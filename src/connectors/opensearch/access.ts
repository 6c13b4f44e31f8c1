import { UsageError } from "../../support/errors.js";
import type { Credentials } from "../secrets.js";

/** Amazon OpenSearch Service's domains, and its serverless collections. */
export const SIGV4_SERVICES = ["es", "aoss"] as const;
export type SigV4Service = (typeof SIGV4_SERVICES)[number];

export type IndexAuth =
  | { readonly kind: "none" }
  | { readonly kind: "header"; readonly authorization: string }
  | { readonly kind: "sigv4"; readonly service: SigV4Service };

export interface IndexAddress {
  /** The cluster's root, with no slash at its end. */
  readonly endpoint: string;
  /** Absent where the address has no path. */
  readonly index?: string;
}

/** Reads `https://host:port/index`. No error quotes it, in case it holds a password. */
export function parseIndexUrl(text: string): IndexAddress {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash) {
    throw new UsageError("Name the index by its URL, such as http://127.0.0.1:9200/questions.");
  }
  if (url.username || url.password) {
    throw new UsageError(
      "Take the credentials out of the index's URL, where others can see them. " +
        "Put them in OPENSEARCH_USERNAME and OPENSEARCH_PASSWORD, or in a secret.",
    );
  }
  const path = url.pathname.split("/").filter(Boolean);
  const index = path.pop();
  if (index !== undefined && !/^[a-z\d.][a-z\d._+-]{0,254}$/.test(index)) {
    throw new UsageError(
      `"${index}" cannot name an index. Use lower-case letters and digits, then also ".", "_" and "-".`,
    );
  }
  return { endpoint: [url.origin, ...path].join("/"), index };
}

/** Chooses the one way of signing in that was given, if any. */
export function indexAuth(credentials: Credentials, sigv4?: SigV4Service): IndexAuth {
  const { username, password } = credentials;
  const apiKey = (credentials.apiKey || credentials.token)?.trim();
  if ([username || password, apiKey, sigv4].filter(Boolean).length > 1) {
    throw new UsageError("Give the index one of a user name and password, an API key, and SigV4.");
  }
  if (sigv4) return { kind: "sigv4", service: sigv4 };
  if (apiKey) {
    // The HTTP client's own complaint would quote the key.
    if (/[^!-~]/.test(apiKey)) throw new UsageError("The index's API key has a space or a line break in it.");
    return { kind: "header", authorization: `ApiKey ${apiKey.includes(":") ? base64(apiKey) : apiKey}` };
  }
  if (!username && !password) return { kind: "none" };
  if (!username || !password) throw new UsageError("The index needs both a user name and a password.");
  return { kind: "header", authorization: `Basic ${base64(`${username}:${password}`)}` };
}

const base64 = (text: string): string => Buffer.from(text).toString("base64");
