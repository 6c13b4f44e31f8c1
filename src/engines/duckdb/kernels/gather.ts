import { type DataType, INT, isNumber, type NumberKind, typeName } from "../../../schema/types.js";
import { JobError } from "../../../support/errors.js";
import type { Kernel } from "./register.js";
import { writeText } from "./text.js";
import {
  ARRAYS,
  allValid,
  isValid,
  readNumbers,
  readValidity,
  setValid,
  writeNumbers,
  writeValidity,
} from "./vectors.js";

/** An id to the value at that place, or null. The values are text, or numbers as their typed array takes them. */
export function gather(values: readonly unknown[], type: DataType): Kernel {
  if (!isNumber(type) && type.kind !== "string")
    throw new JobError(`State of the type ${typeName(type)} cannot be looked up.`);
  return {
    args: [INT],
    returns: type,
    run(rows, output, idVector) {
      const [ids, known] = [readNumbers(idVector, rows, "int"), readValidity(idVector, rows)];
      const numbers = isNumber(type) ? new ARRAYS[type.kind as NumberKind](rows) : undefined;
      const validity = allValid(rows);
      for (let row = 0; row < rows; row++) {
        const value = isValid(known, row) ? values[ids[row] as number] : undefined;
        if (value === undefined || value === null) setValid(validity, row, false);
        else if (numbers) numbers[row] = value as never;
        else writeText(output, row, String(value));
      }
      if (numbers) writeNumbers(output, numbers);
      writeValidity(output, validity);
    },
  };
}
