import type { Command } from "commander";
import { outOption } from "../flags.js";
import { printable } from "../terminal.js";

export function addReportCommand(program: Command): void {
  program
    .command("report")
    .description("print the path of a run's report, and open it")
    .argument(
      "[job-or-run]",
      "a job for its latest run, the start of a run's id, or a run's folder (default: the newest)",
    )
    .addOption(outOption())
    .option("--no-open", "only print the path")
    .action(async (wanted: string | undefined, { out, open }: { out: string; open: boolean }) => {
      const [{ findRunFolder }, { localReport, openInBrowser }] = await Promise.all([
        import("../find-runs.js"),
        import("../open-report.js"),
      ]);
      const path = await localReport(await findRunFolder(out, wanted));
      console.log(printable(path));
      if (open && !(await openInBrowser(path)))
        console.error("No browser could be started here. Open that file in one.");
    });
}
