import { defineJob, input, metric, padding, parquet, t, tokenizer, when, z } from "featuremill";

const side = z.enum(["end", "front"]).default("end");

export default defineJob({
  name: "domains",
  description: "Domain names as padded character ids, with a Keras tokenizer",
  params: z.object({
    length: z
      .union([z.int().positive(), z.literal("longest")])
      .default(253)
      .describe("The width of the matrix"),
    pad: side.describe("Where the zeros go"),
    cut: side.describe("Where a longer domain is cut"),
    oov: z.boolean().default(false).describe("Whether unknown characters get the id 1, and are not dropped"),
    padded: z.enum(["npy", "csv"]).default("npy").describe("The format of the matrix"),
  }),
  inputs: {
    domains: input({
      domain: t
        .string()
        .required()
        .alias("domains", "domain name", "host", "hostname", "fqdn", "site", "website")
        .looksLike(/[^\s,;|"/]+\.[^\s,;|"/.\d][^\s,;|"/.]+\.?/),
    }),
  },
  build({ domains }, { length, pad, cut, oov, padded }) {
    const characters = domains.fit(
      "characters",
      tokenizer((row) => row.domain, { by: "characters", unknownToken: oov ? "<OOV>" : undefined }),
    );
    const sequences = domains.derive((row) => ({ ids: characters.ids(row.domain) }));
    const width = sequences.fit(
      "width",
      padding((row) => row.ids, { length, pad, cut }),
    );
    return {
      padded: width.matrix(sequences, (row) => row.ids, { largestId: characters.largestId(), format: padded }),
      sequences: parquet(sequences),
      tokenizer: characters.json(),
      longest: metric(
        // İ is the only letter whose lower case is longer.
        domains.aggregate(({ domain }) => ({
          longest: when(domain.contains("İ"), domain.lower(), domain).length().max(),
        })),
        "longest",
      ),
    };
  },
});
