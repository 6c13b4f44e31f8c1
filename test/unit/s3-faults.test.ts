// What the local cloud never does, and S3 is documented to.
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { localAccess } from "../../src/local/access.js";
import { s3Store } from "../../src/store/s3.js";
import { type Answer, serveOnLoopback } from "../support/loopback.js";
import { useScratch } from "../support/scratch.js";

const scratch = useScratch();
const failure = (code: string) => `<Error><Code>${code}</Code><Message>${code}</Message></Error>`;

async function storeServedBy(answer: Answer) {
  const server = await serveOnLoopback(answer);
  onTestFinished(server.close);
  return s3Store("s3://bucket/zone", localAccess(server.url));
}

it("tries a conditional write again after a 409", async () => {
  const conditions: unknown[] = [];
  const store = await storeServedBy((request, response) => {
    if (conditions.push(request.headers["if-match"]) > 2) response.end();
    else response.writeHead(409).end(failure("ConditionalRequestConflict"));
  });
  expect(await store.writeIf("k", "x", "abc")).toBe(true);
  expect(conditions).toEqual(['"abc"', '"abc"', '"abc"']);
});

it("starts a download again when its body breaks off", async () => {
  let requests = 0;
  const store = await storeServedBy((_request, response) => {
    response.writeHead(200, { "content-length": 5 });
    if (++requests > 1) response.end("whole");
    else response.write("wh", () => response.destroy());
  });
  expect(await readFile(await store.fetch("k", scratch.dir()), "utf8")).toBe("whole");
});

it("says where access was denied", async () => {
  const store = await storeServedBy((_request, response) => response.writeHead(403).end(failure("AccessDenied")));
  await expect(store.read("a/b")).rejects.toThrow("s3://bucket/zone/a/b: AccessDenied");
});

it("does not mark a folder as whole when one of its files fails", async () => {
  const written: string[] = [];
  const store = await storeServedBy((request, response) => {
    const name = /(\w+)\?/.exec(request.url ?? "")?.[1] ?? "";
    if (name === "bad") return response.writeHead(403).end(failure("AccessDenied"));
    written.push(name);
    return response.end();
  });
  const dir = scratch.dir();
  for (const name of ["all_done", "bad", "good"]) await writeFile(join(dir, name), "x");
  await expect(store.putFolder("run/", dir, "all_done")).rejects.toThrow("run/bad");
  expect(written).not.toContain("all_done");
});
