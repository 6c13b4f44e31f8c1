import { expect, it } from "vitest";
import { textChunks } from "../../../src/tidy/bytes/files.js";
import { plainTable } from "../../../src/tidy/table/plain-lines.js";
import { openTable } from "../../../src/tidy/table/source.js";
import { useScratch } from "../../support/scratch.js";
import { PEOPLE } from "./support.js";

const scratch = useScratch();

it("takes runs of plain lines whole, and leaves the others to be read one by one", () => {
  const head = 'id,name,score\n1,a,1\n2,"é, ""b""",2\n3,,\n4,"open,4\n5,e,5\n6,f,x\n7,g,7.5\n';
  const path = scratch.file("people.csv", head);
  const source = openTable(() => textChunks(path), "people.csv", PEOPLE.fields, {});
  const table = plainTable({ path, head, encoding: "utf-8" }, "people.csv", source, PEOPLE.fields);
  const taken = (hasPoint: boolean) =>
    Array.from(
      table.records({}, () => hasPoint),
      (each) => ("raw" in each ? `line ${each.line}` : each.repaired ? each.text : each.count),
    );
  expect(taken(false)).toEqual(["line 2", 2, "4,open,4\n", 1, "line 7", "line 8"]);
  expect(taken(true).at(-1)).toBe(1);
});
