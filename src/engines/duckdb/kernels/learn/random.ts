/** Gives numbers in [0, 1). */
export type Random = () => number;

function scramble(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
  return (twice ^ (twice >>> 15)) >>> 0;
}

/** SplitMix32. Each list of keys, such as a seed and a restart's number, has a sequence of its own. */
export function seeded(...keys: number[]): Random {
  let state = keys.reduce((mixed, key) => scramble(mixed + scramble(key)), 1);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return scramble(state) / 2 ** 32;
  };
}

export function shuffle(values: Int32Array, random: Random): Int32Array {
  for (let last = values.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    const moved = values[last] as number;
    values[last] = values[other] as number;
    values[other] = moved;
  }
  return values;
}

export function upTo(count: number): Int32Array {
  return new Int32Array(count).map((_, at) => at);
}
