// `init`: writes a project around a file.
import { constants } from "node:fs";
import { copyFile, lstat, mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { withLocalCopy } from "../../run/tidy.js";
import { folderStore } from "../../store/folder.js";
import { UsageError } from "../../support/errors.js";
import { cachePath, packageRoot } from "../../support/paths.js";
import type { InitFlags } from "../commands/init.js";
import { surveyFile } from "../survey-file.js";
import { alignColumns, printable } from "../terminal.js";
import { jobSource } from "./job-source.js";
import { type DraftColumn, draftColumns, plainWords, type Role } from "./roles.js";
import { projectFiles } from "./templates.js";

const JOB_FILE = "job.ts";

const ROLE_NAMES: Record<Role, string> = {
  key: "key",
  label: "label",
  number: "scaled",
  category: "one-hot",
  items: "multi-hot",
  words: "TF-IDF",
  time: "month and weekday",
  unused: "unused",
};

const jobNameFor = (dir: string): string =>
  plainWords(basename(resolve(dir)))
    .join("-")
    .replace(/^[\d-]+/, "")
    .slice(0, 30)
    .replace(/-$/, "") || "features";

/** The endings stay, since they settle the format where the content does not. */
function dataFileFor(location: string): string {
  const [stem = "", ...endings] = basename(location)
    .split(".")
    .map((part) => plainWords(part).join("-"));
  return `data/${[stem.slice(0, 60) || "rows", ...endings.filter(Boolean)].join(".")}`;
}

async function refuseExisting(dir: string, files: readonly string[]): Promise<void> {
  const present: string[] = [];
  for (const file of files) if (await lstat(join(dir, file)).catch(() => undefined)) present.push(file);
  if (present.length > 0) {
    throw new UsageError(`${dir} already has ${present.join(", ")}. Nothing was written. Give a new folder.`);
  }
}

function rolesTable(columns: readonly DraftColumn[]): string {
  const rows = Object.entries(ROLE_NAMES).flatMap(([role, title]) => {
    const names = columns.filter((column) => column.role === role).map(({ source }) => source);
    if (names.length === 0) return role === "label" ? [[title, "none found; --label names one"]] : [];
    return [[title, `${names.slice(0, 8).join(", ")}${names.length > 8 ? ` and ${names.length - 8} more` : ""}`]];
  });
  return alignColumns(rows, "  ");
}

/** Gives what to tell the user. */
export async function initProject(dir: string, { from, label, read }: InitFlags): Promise<string> {
  const name = jobNameFor(dir);
  await refuseExisting(dir, [JOB_FILE, ...Object.keys(projectFiles(name, ""))]);
  const survey = await surveyFile(from ?? join(packageRoot(), "examples", "customers.csv"), read);
  const columns = draftColumns(survey, label);
  const data = dataFileFor(survey.file.location);
  const isInPlace = resolve(dir, data) === survey.file.location;
  if (!isInPlace) await refuseExisting(dir, [data]);

  await mkdir(dirname(join(dir, data)), { recursive: true });
  if (!isInPlace) {
    await withLocalCopy(survey.file, folderStore(cachePath("downloads")), (path) =>
      copyFile(path, join(dir, data), constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE),
    );
  }
  const files = { [JOB_FILE]: jobSource(name, survey, columns, survey.read), ...projectFiles(name, data) };
  for (const [file, text] of Object.entries(files)) await writeFile(join(dir, file), text, { flag: "wx" });
  return [
    printable(`Drafted ${join(dir, JOB_FILE)} from ${survey.file.name}, which the project has as ${data}.`),
    rolesTable(columns),
    "Next, in that folder: npm install, then npm start. README.md has the rest.",
  ].join("\n");
}
