import { expect, it, onTestFinished } from "vitest";
import { describeJobRun, explainJobRun, jobRunIdIn } from "../../src/connectors/emr.js";
import { localAccess } from "../../src/local/access.js";
import { sendJson, serveOnLoopback } from "../support/loopback.js";

it("finds the job run in a result, in a cause, and nowhere else", () => {
  const run = { ApplicationId: "00app", JobRunId: "00run1", State: "FAILED" };
  expect(jobRunIdIn(run)).toBe("00run1");
  expect(jobRunIdIn({ Error: "States.TaskFailed", Cause: JSON.stringify(run) })).toBe("00run1");
  expect(jobRunIdIn({ Arn: "arn:aws:emr-serverless:us-east-1:1:/applications/00app/jobruns/00run2" })).toBe("00run2");
  expect(jobRunIdIn({ Error: "States.Timeout" })).toBeUndefined();
});

it("tells a job run's reason and what it was billed", async () => {
  const server = await serveOnLoopback((request, response) => {
    if (request.url !== "/applications/00app/jobruns/00run") return sendJson(response, 404, {});
    const billedResourceUtilization = { vCPUHour: 0.5, memoryGBHour: 2, storageGBHour: 0 };
    const jobRun = { state: "FAILED", stateDetails: "ExitCode: 137.", billedResourceUtilization };
    return sendJson(response, 200, { jobRun });
  });
  onTestFinished(server.close);
  expect(explainJobRun(await describeJobRun("00app", "00run", localAccess(server.url)))).toBe(
    "EMR Serverless job run 00run is FAILED: ExitCode: 137. It was billed 0.5 vCPU-hours and 2 GB-hours.",
  );
});
