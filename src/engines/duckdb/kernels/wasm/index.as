// AssemblyScript. What workspace.ts calls. The host lays out all memory from `firstFreeByte` on.
export { characterIds, countCharacters, lowerAscii } from "./characters";
export { ownDistances, recount, relabel, squaredDistances } from "./clusters";
export { newJsonKeys } from "./json-keys";
export { paddedCells, paddedLines } from "./padding";
export { startSkipGram, trainSkipGram } from "./skip-gram";
export { meanRows } from "./vectors";

/** A kernel may read a lane before an array. */
export function firstFreeByte(): usize {
  return __heap_base + 16;
}
