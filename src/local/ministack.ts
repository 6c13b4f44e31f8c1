import { mkdir } from "node:fs/promises";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import { FeaturemillError } from "../support/errors.js";
import type { Progress } from "../support/progress.js";
import { type PythonEnv, pythonEnv } from "../support/python.js";
import { sealedEnvironment } from "./access.js";
import { freePort, LOOPBACK, startServer } from "./processes.js";

export const MINISTACK = "ministack";
const REQUIREMENTS = ["ministack==1.5.33", "jsonata-python==0.7.2", "hypercorn==0.18.0"];
const USUAL_PORT = 4566;

export const miniStackEnv = (progress?: Progress): Promise<PythonEnv> => pythonEnv(MINISTACK, REQUIREMENTS, progress);

/** Installs MiniStack if need be, starts it, and gives its address. Without `port` it prefers the usual one. */
export async function startMiniStack(stateDir: string, port: number | undefined, progress: Progress): Promise<string> {
  const { python } = await miniStackEnv(progress);
  const chosen = port === undefined ? ((await freePort(USUAL_PORT)) ?? (await freePort(0))) : await freePort(port);
  if (chosen === undefined) throw new FeaturemillError(`Port ${port} is in use. Choose another, or leave --port out.`);
  const endpoint = `http://${LOOPBACK}:${chosen}`;
  const scratch = scratchDirOf(stateDir);
  await mkdir(scratch, { recursive: true });
  progress.step(`Starting MiniStack at ${endpoint}`);
  const sealed = Object.entries(sealedEnvironment(endpoint));
  await startServer(stateDir, {
    name: MINISTACK,
    command: python,
    args: ["-m", "ministack"],
    env: {
      // MiniStack reads many plain names, such as SERVICES and USE_SSL, and its Lambdas inherit all that it has.
      ...Object.fromEntries(
        sealed.filter(([name]) => /^(AWS_|FEATUREMILL_|LC_|(PATH|LANG|LD_LIBRARY_PATH)$)/.test(name)),
      ),
      BIND_HOST: LOOPBACK,
      GATEWAY_PORT: String(chosen),
      // Lambdas run under their roles, so that a missing grant fails here as it would on AWS.
      AUTH: "true",
      SFTP_ENABLED: "0",
      IOT_MTLS_ENABLED: "0",
      TMPDIR: scratch,
      // Bundles hold DuckDB for Linux on x64. On any other machine its own binding is found through this.
      NODE_PATH: createRequire(import.meta.url)
        .resolve.paths("@duckdb/node-bindings")
        ?.join(delimiter),
    },
    isReady: async () => (await servicesAt(endpoint)) !== undefined,
  });
  return endpoint;
}

/** Where the local cloud's processes keep their temporary files. */
export const scratchDirOf = (stateDir: string): string => join(stateDir, "scratch");

/** The services that MiniStack or LocalStack offers at an address, or undefined if neither answers there. */
export async function servicesAt(endpoint: string): Promise<string[] | undefined> {
  try {
    const signal = AbortSignal.timeout(20_000);
    const response = await fetch(`${endpoint}/_localstack/health`, { signal, redirect: "error" });
    const { services } = (await response.json()) as { services: Record<string, string> };
    return Object.keys(services).filter((name) => ["available", "running"].includes(services[name] ?? ""));
  } catch {
    return undefined;
  }
}
