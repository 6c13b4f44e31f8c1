declare module "parquetjs-lite" {
  interface Footer {
    num_rows: { toNumber(): number };
    /** The tree of columns, flattened: the root, then each node followed by its children. */
    schema: { name: string; num_children: number | null }[];
  }
  class ParquetEnvelopeReader {
    constructor(read: (start: number, length: number) => Promise<Buffer>, close: () => void, size: number);
    readFooter(): Promise<Footer>;
  }
  const parquet: { ParquetEnvelopeReader: typeof ParquetEnvelopeReader };
  export default parquet;
}
