import { type MergeResult, mergeIssues } from "../src/connectors/github/merge.js";
import { type GitHubAnswer, type GitHubEvent, githubStep } from "../src/connectors/github/step.js";

export function handler(event: GitHubEvent): Promise<GitHubAnswer<MergeResult>> {
  return githubStep(event, (destination) => mergeIssues(destination));
}
