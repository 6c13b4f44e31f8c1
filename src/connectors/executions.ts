import { DescribeExecutionCommand, type SFNClient } from "@aws-sdk/client-sfn";
import { isAwsError } from "../support/aws.js";

/** DescribeExecution is eventually consistent, so it may not know yet of an execution that has just begun. */
const UNKNOWN_FOR_MS = 60_000;

/** Whether an execution that was seen alive at `seen` still is. */
export async function isExecutionRunning(client: SFNClient, executionArn: string, seen: Date): Promise<boolean> {
  try {
    return (await client.send(new DescribeExecutionCommand({ executionArn }))).status === "RUNNING";
  } catch (error) {
    if (isAwsError(error, "ExecutionDoesNotExist")) return Date.now() - seen.getTime() < UNKNOWN_FOR_MS;
    throw error;
  }
}
