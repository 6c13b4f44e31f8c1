import { expect, it } from "vitest";
import { loopbackEndpoint, sealedEnvironment } from "../../src/local/access.js";

it("hands no key, profile, endpoint or proxy of the user's to a child process", () => {
  const names = ["AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ACCESS_KEY_ID", "AWS_ENDPOINT_URL_STS", "https_proxy"];
  const inherited = { ...Object.fromEntries(names.map((name) => [name, "theirs"])), JAVA_HOME: "/java" };
  const sealed = sealedEnvironment("http://127.0.0.1:1", inherited);
  expect(Object.values(sealed)).not.toContain("theirs");
  expect(sealed).toMatchObject({ AWS_ENDPOINT_URL: "http://127.0.0.1:1", JAVA_HOME: "/java" });
});

it("takes only an endpoint on this machine", () => {
  expect(loopbackEndpoint("http://localhost:4566/")).toBe("http://localhost:4566");
  expect(loopbackEndpoint("http://[::1]:4566")).toBe("http://[::1]:4566");
  for (const address of ["https://s3.invalid", "http://127.0.0.1.invalid", "http://localhost@host.invalid", "4566"]) {
    expect(() => loopbackEndpoint(address)).toThrow("must be on this machine");
  }
});
