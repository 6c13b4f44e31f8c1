import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { CreateSecretCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { afterAll, beforeAll, expect, it } from "vitest";
import { localAccess, sealedEnvironment } from "../../src/local/access.js";
import { type LocalCloud, runningCloud } from "../../src/local/cloud.js";
import { s3Store } from "../../src/store/s3.js";
import { awsConfig } from "../../src/support/aws.js";
import { featuremill } from "../support/cli.js";
import { describeWith } from "../support/prerequisites.js";
import { useScratch } from "../support/scratch.js";
import { asRecord, countDocuments, findDocuments } from "./support/clients.js";
import { question, questions } from "./support/questions.js";
import { kafkaEvent, streamInto } from "./support/scenario.js";
import { sharedServers, until } from "./support/servers.js";

const scratch = useScratch();

describeWith(["python", "java", "maven"], "featuremill local up --stream", () => {
  const state = scratch.dir();
  let cloud: LocalCloud;
  let servers: { brokers: string; opensearch: string };
  let lambdaIndex: string;
  let runId: string;

  async function local(...args: string[]) {
    const { code, stdout, stderr } = await featuremill(["local", ...args, "--state", state, "--json"], { cwd: state });
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  beforeAll(async () => {
    // The function's index must be known before the deploy, so it is on the suite's own OpenSearch.
    lambdaIndex = `${(await sharedServers()).opensearch}/deployed-${Date.now()}`;
    const clusterArn = "arn:aws:kafka:us-east-1:000000000000:cluster/feed/0000-1";
    const stream = { job: "questions", topic: "feed", index: lambdaIndex, indexSecret: "search", clusterArn };
    servers = await local(
      "up",
      "--stream",
      "--port",
      "0",
      "--job",
      "questions",
      "--set",
      `stream=${JSON.stringify(stream)}`,
    );
    cloud = (await runningCloud(state)) as LocalCloud;
    await local("upload", "questions", scratch.jsonLines("questions.jsonl", questions(1, 200)));
    const features = s3Store(`s3://${cloud.buckets.features}`, localAccess(cloud.endpoint));
    runId = await until(async () => JSON.parse(String((await features.read("questions/latest.json"))?.body)).runId);
  });
  afterAll(() => local("down"));

  it("goes from an upload and a file of records to a search result", async () => {
    await local("send", "stackoverflow", scratch.jsonLines("new.jsonl", questions(1000, 30)));
    const topic = {
      name: "stackoverflow",
      brokers: servers.brokers,
      index: servers.opensearch,
      deadLetters: `s3://${cloud.buckets.features}/dead-letters`,
    };
    const latest = `s3://${cloud.buckets.features}/questions/latest.json`;
    const stream = streamInto(latest, topic, [], sealedEnvironment(cloud.endpoint));
    await until(async () => expect(await countDocuments(`${servers.opensearch}/questions`)).toBe(30));
    const found = await findDocuments(`${servers.opensearch}/questions`, { query_string: { query: "tags:python" } });
    expect(Object.keys(found)).toEqual(["1000", "1010", "1020"]);
    expect(found[1000]?.featuremill.runId).toBe(runId);
    expect(await stream.stop()).toBe(0);
  });

  it("deploys the stream's function, which works under its role", async () => {
    const access = localAccess(cloud.endpoint);
    const secret = { Name: "search", SecretString: JSON.stringify({ username: "writer", password: "pa55" }) };
    await new SecretsManagerClient(awsConfig(access)).send(new CreateSecretCommand(secret));
    const records = [asRecord(question(1)), asRecord("{"), {}].map((record, offset) => ({ ...record, offset }));
    const call = { FunctionName: cloud.outputs.StreamFunction, Payload: JSON.stringify(kafkaEvent("feed", records)) };
    const { Payload } = await new LambdaClient(awsConfig(access)).send(new InvokeCommand(call));
    const counts = { indexed: 1, stale: 0, deadLetters: 1, filtered: 0, tombstones: 1 };
    expect(JSON.parse(Payload?.transformToString() ?? "")).toEqual(counts);
    expect(await findDocuments(lambdaIndex)).toMatchObject({ 1: { featuremill: { runId } } });
    const letters = await s3Store(`s3://${cloud.outputs.StreamFailuresBucket}`, access).list("");
    expect(letters.map(({ key }) => key)).toEqual(["dead-letters/feed-0/000000000001-000000000001.jsonl"]);
  });

  it("shows both servers in status, and stops them with down", async () => {
    expect(await local("status")).toMatchObject({ brokers: servers.brokers, opensearch: servers.opensearch });
    expect((await local("down")).stopped).toEqual(expect.arrayContaining(["kafka", "opensearch"]));
    await expect(fetch(servers.opensearch)).rejects.toThrow();
  });
});
