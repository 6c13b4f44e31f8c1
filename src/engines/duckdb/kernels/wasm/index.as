// AssemblyScript. What workspace.ts calls. The host lays out all memory from `firstFreeByte` on.
export { characterIds, countCharacters } from "./characters";
export { ownDistances, recount, relabel, squaredDistances } from "./clusters";
export { plainHosts } from "./hosts";
export { newJsonKeys } from "./json-keys";
export { paddedCells, paddedLines } from "./padding";
export { startSkipGram, trainSkipGram } from "./skip-gram";
export { gatherLongTexts, textEntries } from "./texts";
export { meanRows } from "./vectors";

/** A kernel may read a few bytes before an array. */
export function firstFreeByte(): usize {
  return __heap_base + 16;
}
