import { DataError } from "../../support/errors.js";
import type { Settings } from "../options.js";

/** This many votes with none against settle a convention for the rest of the file. */
const SETTLING_VOTES = 50;
const MAJORITY = 0.9;

/**
 * A choice that holds for a whole file, such as day or month first. Values that fit only one side vote for it.
 * Values that fit both are read by the side that leads, and the file is read again if that side loses.
 */
export class Convention<Side extends string> {
  private readonly votes = new Map<Side, number>();
  private readonly used = new Set<Side>();
  private leader: Side | undefined;
  /** The first value that fits both sides and has no usual reading. */
  doubt: string | undefined;

  constructor(
    readonly sides: readonly [Side, Side],
    private fixed: Side | undefined,
  ) {}

  /** Hears a value that fits only `side`, and says whether it may be read so. */
  allows(side: Side): boolean {
    if (this.fixed) return side === this.fixed;
    const count = (this.votes.get(side) ?? 0) + 1;
    this.votes.set(side, count);
    this.used.add(side);
    this.leader ??= side;
    if (count === SETTLING_VOTES && this.votes.size === 1) this.fixed = side;
    return true;
  }

  /** The side by which to read a value that fits both. */
  choose(value: string, usual?: Side): Side {
    if (this.fixed) return this.fixed;
    if (!usual) this.doubt ??= value;
    const side = this.leader ?? usual ?? this.sides[0];
    this.used.add(side);
    return side;
  }

  get winner(): Side | undefined {
    if (this.fixed) return this.fixed;
    const total = [...this.votes.values()].reduce((sum, count) => sum + count, 0);
    if (total === 0) return this.doubt === undefined && this.used.size === 1 ? [...this.used][0] : undefined;
    return this.sides.find((side) => (this.votes.get(side) ?? 0) >= MAJORITY * total);
  }

  /** No later value can change it. */
  get settled(): Side | undefined {
    return this.fixed;
  }

  get heard(): boolean {
    return this.used.size > 0;
  }

  get undecided(): boolean {
    return this.doubt !== undefined && this.winner === undefined;
  }

  get misread(): boolean {
    const { winner } = this;
    return winner !== undefined && [...this.used].some((side) => side !== winner);
  }
}

/** How one file spells its numbers and times. */
export interface Conventions {
  readonly decimal: Convention<"point" | "comma">;
  readonly dates: Convention<"day-first" | "month-first">;
  readonly settings: Settings;
}

export function conventionsOf(settings: Settings): Conventions {
  return {
    decimal: new Convention(["point", "comma"], settings.decimal),
    dates: new Convention(["day-first", "month-first"], settings.dates),
    settings,
  };
}

/** What is still unsure, and the options that settle it. */
export function openQuestion({ decimal, dates }: Conventions): string | undefined {
  if (dates.undecided) {
    return `"${dates.doubt}" may have its day or its month first. Pass --read dates=day-first or --read dates=month-first`;
  }
  if (!decimal.undecided) return undefined;
  return `"${decimal.doubt}" may hold a decimal mark or a thousands separator. Pass --read decimal=point or --read decimal=comma`;
}

/** The conventions that the values showed. */
export function shownConventions({ decimal, dates }: Conventions): Settings {
  return { ...(decimal.winner && { decimal: decimal.winner }), ...(dates.winner && { dates: dates.winner }) };
}

export function requireSettled(conventions: Conventions, place: string): void {
  const question = openQuestion(conventions);
  if (question) throw new DataError(`${place}: ${question}. The file's other values do not settle it.`);
}
