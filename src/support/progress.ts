/** Hears what long work is doing. */
export interface Progress {
  step(message: string): void;
  warn(message: string): void;
}

export const SILENT: Progress = { step() {}, warn() {} };
