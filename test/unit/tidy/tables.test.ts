import { describe, expect, it } from "vitest";
import { field, HOSTS, ISSUES, PEOPLE, spec, useTidy, VISITS } from "./support.js";

const { tidy } = useTidy();
const ROWS = [
  [1, "Ann", 1200.5],
  [2, "Bo, Jr", 7],
];

describe("ordinary tables", () => {
  it.each([
    ["commas", 'id,name,score\n1,Ann,1200.5\n2,"Bo, Jr",7\n'],
    ["semicolons and decimal commas", "id;name;score\r\n1;Ann;1.200,5\r\n2;Bo, Jr;7"],
    ["tabs and old Mac line ends", "id\tname\tscore\r1\tAnn\t1,200.5\r2\tBo, Jr\t7\r"],
    ["bars and a sep line", "sep=|\nid|name|score\n1|Ann|1200.5\n2|Bo, Jr|7\n"],
    ["titles and empty rows", 'Scores,,\nName,Report\n\nid,name,score\n1,Ann,1200.5\n,,\n  \n2,"Bo, Jr",7\n\n'],
    ["other names and an extra column", ' SCORE ,x,Name,ID\n1200.5,a,Ann,1.0\n7,b,"Bo, Jr",2e0\n'],
    ["padded separators", 'id, name, score\n1, Ann, 1200.5\n2, "Bo, Jr", 7\n'],
    ["trailing separators", 'id,name,score,\n1,Ann,1200.5,\n2,"Bo, Jr",7\n'],
    ["single quotes", "'id','name','score'\n1,'Ann',1200.5\n2,'Bo, Jr',7\n"],
    ["a repeated header", 'id,name,score\n1,Ann,1200.5\n\uFEFFid,name,score\n2,"Bo, Jr",7\n'],
    ["no header", '1,Ann,1200.5\n2,"Bo, Jr",7\n'],
    ["a code fence", '```csv\nid,name,score\n1,Ann,1200.5\n2,"Bo, Jr",7\n```\n'],
  ])("reads %s, and again from what it recorded", async (_, content) => {
    const { rows, counts, readAs } = await tidy(content, PEOPLE);
    expect([rows, counts]).toEqual([ROWS, { read: 2, kept: 2, repaired: 0, quarantined: 0 }]);
    expect((await tidy(content, PEOPLE, readAs, true)).rows).toEqual(ROWS);
  });

  it("keeps text as it is, and takes an empty cell for null", async () => {
    const { rows } = await tidy('id,name,score\n1, NA ,NA\n2,"",\n3,null,1\n', PEOPLE);
    expect(rows).toEqual([
      [1, " NA ", null],
      [2, null, null],
      [3, "null", 1],
    ]);
  });

  it.each([
    ["quotes escaped as Spark writes them", 'id,name,score\n1,"\\"Go\\" now",1\n'],
    ["tabs with no quoting", 'id\tname\tscore\n1\t"Go" now\t1\n'],
  ])("reads %s", async (_, content) => {
    expect(await tidy(content, PEOPLE)).toMatchObject({ rows: [[1, '"Go" now', 1]], repairs: [] });
  });

  it.each(["", "\n \n", "id,name,score", "\uFEFF"])("gives no rows for %j", async (content) => {
    expect(await tidy(content, PEOPLE)).toMatchObject({ rows: [], counts: { read: 0 }, files: [expect.any(String)] });
  });

  it("names a missing column, and the option that settles it", async () => {
    const content = "id,who,score\n1,Ann,2\n";
    await expect(tidy(content, PEOPLE)).rejects.toThrow(/data is missing the column "name".*"who".*--read rename=/);
    expect((await tidy(content, PEOPLE, { rename: "who:name" })).rows).toEqual([[1, "Ann", 2]]);
  });

  it("does not guess the order of columns that are all text", async () => {
    const input = spec(field("user"), field("item"));
    await expect(tidy("u1,i1\nu2,i2\n", input)).rejects.toThrow("--read columns=");
    expect((await tidy("i1,u1\n", input, { columns: "item,user" })).rows).toEqual([["u1", "i1"]]);
  });

  it("reads lists and structs from cells", async () => {
    const issues = await tidy('id,body,labels\n1,b,"bug, docs"\n', ISSUES);
    expect(issues.rows).toEqual([[1, "b", [{ name: "bug" }, { name: "docs" }], null, null]]);
    const visits = await tidy("uid,url,timestamp\na,u,1419688144068\nb,,\n", VISITS);
    expect(visits.rows).toEqual([
      ["a", [{ url: "u", timestamp: "2014-12-27T13:49:04.068Z" }]],
      ["b", []],
    ]);
  });
});

describe("an input of one column", () => {
  it.each([
    "a.com\nb.org\n",
    'Domain\r\n a.com \r\n\r\n"b.org"\r\n',
    "# top sites, 2024\n# by rank\na.com\nb.org",
    "a.com\n#\n# the second part\nb.org\n",
    "###\n## A feed\n##\n## of hosts\na.com,seen 2024\nb.org,seen 2023\n",
    "# Columns:\n#  family, Domain, start\n#\n\nx\ta.com\t1\ny\tb.org\t2\n",
    `${"# a note\n".repeat(60)}1,a.com\n2,b.org\n`,
    "# blocked hosts\ndeny a.com\ndeny b.org\n",
    "a.com 1\nb.org 0\n",
    "0,1\n1,a.com\n2,b.org\n",
    "domain_name\na.com\nb.org\n",
    "domain\na.com\ndomain\nb.org\n",
    "1,a.com\n2,b.org\n",
    "1, a.com\n2, b.org\n",
    "_c0,_c1\n1,a.com\n2,b.org\n",
    "Rank;Website;Score\n1;a.com;9.5\n2;b.org;9.1\n",
    "GlobalRank,TldRank,Domain,TLD,IDN_Domain\n1,1,a.com,com,x.com\n2,1,b.org,org,y.org\n",
    '["a.com", "b.org"]',
    '{"_c0": "1", "_c1": "a.com"}\n{"_c0": "2", "_c1": "b.org"}',
    '{"domains": ["a.com", "b.org"]}',
  ])("reads %j", async (content) => expect((await tidy(content, HOSTS)).rows).toEqual([["a.com"], ["b.org"]]));

  it("keeps values that do not look the part, or that are spelt like its names", async () => {
    const lines = ["localhost", "a.com", "host", "null", "NA", "b,c.com"];
    expect((await tidy(lines.join("\n"), HOSTS)).rows.flat()).toEqual(lines);
  });

  it.each([
    ["1,com\n2,a.com\n3,b.org\n", ["com", "a.com", "b.org"]],
    ["1,a.com\n2,com\n3,local\n4,wpad\n", ["a.com", "com", "local", "wpad"]],
    ["wpad,good\na.com,bad\nb.org,good\n", ["wpad", "a.com", "b.org"]],
  ])("keeps the bare words of %j, the first too", async (content, values) => {
    expect((await tidy(content, HOSTS)).rows.flat()).toEqual(values);
  });

  it("passes over a comment far down a list, unless it could be a value", async () => {
    const content = `${"a.com\n".repeat(300)}# more\nb.org\n`;
    expect((await tidy(content, HOSTS)).rows.slice(299)).toEqual([["a.com"], ["b.org"]]);
    expect((await tidy(content, spec(field("line")))).rows[300]).toEqual(["# more"]);
  });

  it("refuses a table in which no column looks right", async () => {
    await expect(tidy("id,name\n1,Ann\n2,Bo\n", HOSTS)).rejects.toThrow('missing the column "domain"');
  });
});

it("goes by a column's looks against the job's order only where another column has them", async () => {
  const pages = spec(field("user"), field("page", "string", { looksLike: "/.*" }), field("hits", "int"));
  expect((await tidy("/a,ann,1\n", pages)).rows).toEqual([["ann", "/a", 1]]);
  expect((await tidy("ann,home,1\n", pages)).rows).toEqual([["ann", "home", 1]]);
});

it("says that a file with no label is for apply", async () => {
  const labelled = spec(field("id", "int"), field("name"), field("won", "boolean", { label: true }));
  await expect(tidy("id,name\n1,Ann\n", labelled)).rejects.toThrow("give files that lack it to featuremill apply");
});

describe("conventions", () => {
  const DAYS = spec(field("id", "int"), field("day", "date"));

  it("stops where day and month cannot be told apart", async () => {
    const content = "id,day\n1,01/01/2024\n2,01/02/2024\n";
    await expect(tidy(content, DAYS)).rejects.toThrow(/line 3: "01\/02\/2024".*--read dates=day-first/);
    expect((await tidy(content, DAYS, { dates: "month-first" })).rows[1]).toEqual([2, "2024-01-02T00:00:00.000Z"]);
  });

  it("lets a value at the file's end settle those before it", async () => {
    const { rows, readAs } = await tidy(`id,day\n${"1,01/02/2024\n".repeat(500)}2,01/13/2024\n`, DAYS);
    expect([rows[0], readAs.dates]).toEqual([[1, "2024-01-02T00:00:00.000Z"], "month-first"]);
  });

  it("stops at 1.234 among semicolons, unless another value settles it", async () => {
    await expect(tidy("id;name;score\n1;a;1.234\n", PEOPLE)).rejects.toThrow("--read decimal=");
    expect((await tidy("id;name;score\n1;a;1.234\n2;b;0,5\n", PEOPLE)).rows[0]).toEqual([1, "a", 1234]);
  });
});
