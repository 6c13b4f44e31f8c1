import type { Settings } from "../options.js";
import type { Operand } from "./values.js";

/** How DuckDB reads one file. */
export interface Scan {
  readonly from: string;
  /** For each of `slotsOf(fields)`, where its value is. */
  readonly operands: readonly (Operand | undefined)[];
  /** Conditions on a row that the careful reader might read differently. */
  readonly doubts: readonly string[];
  /** A condition on what is a row at all. */
  readonly filter?: string;
  readonly settings: Settings;
  /** The size of a usual record, if it is known. */
  readonly rowBytes?: number;
  /** Work for this thread while DuckDB's read the file. */
  meanwhile?(): void;
  /** A last look, once the rows are in this Parquet file. */
  confirm?(path: string): Promise<boolean>;
}
