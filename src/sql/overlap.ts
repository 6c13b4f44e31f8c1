// Lets models train side by side.
import type { Instruction, Program } from "./program.js";

/** All that an instruction could name. A word that only looks like a name does no more than make its reader wait. */
export function wordsOf(instruction: Instruction): Set<string> {
  return new Set(JSON.stringify(instruction).replace(/\\n/g, " ").match(/\w+/g));
}

/** Puts off each lookup of trained state until it is read, and tells each `train` how long nothing needs it. */
export function overlapTraining(program: Program): Program {
  const trained = new Set(
    program.flatMap((step) => (step.kind === "train" ? step.states.map(({ name }) => name) : [])),
  );
  if (trained.size === 0) return program;
  const ordered: { instruction: Instruction; words: Set<string> }[] = [];
  const putOff = new Map<string, (typeof ordered)[number]>();
  for (const instruction of program) {
    const entry = { instruction, words: wordsOf(instruction) };
    if (instruction.kind === "bind" && trained.has(instruction.from)) {
      putOff.set(instruction.name, entry);
      continue;
    }
    for (const [name, bind] of putOff) if (entry.words.has(name) && putOff.delete(name)) ordered.push(bind);
    ordered.push(entry);
  }
  ordered.push(...putOff.values());
  return ordered.map(({ instruction }, place) => {
    if (instruction.kind !== "train") return instruction;
    const later = ordered.slice(place + 1);
    const reader = later.findIndex(({ words }) => instruction.states.some(({ name }) => words.has(name)));
    return { ...instruction, meanwhile: reader < 0 ? later.length : reader };
  });
}
