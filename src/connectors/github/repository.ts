import { UsageError } from "../../support/errors.js";

export const GITHUB_API = "https://api.github.com";

/** In lower case, since GitHub ignores the case of both. */
export interface Repository {
  readonly owner: string;
  readonly name: string;
}

const OWNER_AND_NAME = /^(?:https:\/\/[^/@]+\/)?([a-z\d][\w-]*)\/(?!\.\.?\/?$)([\w.-]+?)(?:\.git)?\/?$/;

/** Reads `owner/repo`, or the address of the repository's page. */
export function parseRepository(text: string): Repository {
  const [, owner, name] = OWNER_AND_NAME.exec(text.toLowerCase()) ?? [];
  if (!owner || !name) throw new UsageError("Name the repository as owner/repo, such as python/mypy.");
  return { owner, name };
}

export const fullName = ({ owner, name }: Repository): string => `${owner}/${name}`;

/** The root of a REST API, with no slash at its end. */
export function parseApiUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new UsageError(
      "The API's address must look like https://github.example.com/api/v3, with no credentials and no query.",
    );
  }
  return `${url.origin}${url.pathname}`.replace(/\/+$/, "");
}
