import type { InputField } from "../../schema/input.js";
import type { Reading } from "../careful.js";
import type { Opened } from "../members.js";
import type { Workspace } from "../workspace.js";

export async function readFast(_o: Opened, _f: readonly InputField[], _w: Workspace): Promise<Reading | undefined> {
  return undefined;
}
