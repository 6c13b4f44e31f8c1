// AssemblyScript. What workspace.ts calls. The host lays out all memory from `firstFreeByte` on.
export { ownDistances, recount, relabel, squaredDistances } from "./clusters";
export { startSkipGram, trainSkipGram } from "./skip-gram";
export { meanRows } from "./vectors";

export function firstFreeByte(): usize {
  return __heap_base;
}
