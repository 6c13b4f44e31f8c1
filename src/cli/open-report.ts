import { spawn } from "node:child_process";
import { pathToFileURL } from "node:url";
import { folderStore } from "../store/folder.js";
import { REPORT_FILE } from "../store/layout.js";
import { isS3, openStore } from "../store/open.js";
import { DataError } from "../support/errors.js";
import { shortHash } from "../support/hash.js";
import { cachePath } from "../support/paths.js";

/** The path of a run's report. One on S3 is copied into the cache. */
export async function localReport(runFolder: string): Promise<string> {
  const store = await openStore(runFolder);
  const report = await store.read(REPORT_FILE);
  if (!report) throw new DataError(`The run at ${runFolder} has no report. Run it again with --force.`);
  if (!isS3(runFolder)) return store.locate(REPORT_FILE);
  const [cache, name] = [folderStore(cachePath("reports")), `${shortHash([runFolder])}.html`];
  await cache.write(name, report.body);
  return cache.locate(name);
}

function opener(): string | undefined {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (BROWSER) return BROWSER;
  if (process.platform === "darwin") return "open";
  if (process.platform === "win32") return "explorer";
  return DISPLAY || WAYLAND_DISPLAY ? "xdg-open" : undefined;
}

/** Says whether a browser started. */
export async function openInBrowser(path: string): Promise<boolean> {
  const command = opener();
  if (!command) return false;
  const child = spawn(command, [pathToFileURL(path).href], { stdio: "ignore", detached: true });
  child.unref();
  return new Promise((resolve) => child.once("spawn", () => resolve(true)).once("error", () => resolve(false)));
}
