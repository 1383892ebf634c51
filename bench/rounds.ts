import { readFileSync } from 'node:fs';

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1]!;

/** One line of the report: two figures from the same run, and their ratio. */
export interface Row {
  measure: string;
  figures: [number, number];
  unit: string;
  /** What the ratio must not pass, and what it aims at. */
  goal?: [number, number];
}

type Probe = () => number | Promise<number>;

/** Takes each measurement in turn, round after round, so drift hits all alike. Gives medians. */
export async function interleaved<Name extends string>(
  probes: Record<Name, Probe>,
  rounds: number,
  warmUps = 1,
) {
  const entries = Object.entries<Probe>(probes);
  const samples = entries.map((): number[] => []);
  for (let round = -warmUps; round < rounds; round++) {
    for (const [index, [, probe]] of entries.entries()) {
      const sample = await probe();
      if (round >= 0) samples[index]!.push(sample);
    }
  }
  return Object.fromEntries(
    entries.map(([name], index) => [name, median(samples[index]!)]),
  ) as Record<Name, number>;
}

/**
 * Takes two measurements in turn, round after round, and gives the round with the median ratio. A
 * shared machine's speed can double from one second to the next, so two medians might be of
 * different speeds.
 */
export async function paired(
  ours: Probe,
  theirs: Probe,
  rounds: number,
  warmUps = 1,
): Promise<Row['figures']> {
  const pairs: Row['figures'][] = [];
  for (let round = -warmUps; round < rounds; round++) {
    const pair: Row['figures'] = [await ours(), await theirs()];
    if (round >= 0) pairs.push(pair);
  }
  return pairs.sort(([a, b], [c, d]) => a / b - c / d)[rounds >> 1]!;
}

/** The milliseconds that some work takes. */
export async function timed(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** All processors' clock ticks so far, and those that a virtual machine's host gave to others. */
export function processorTicks(): { all: number; stolen: number } {
  const ticks = readFileSync('/proc/stat', 'utf8').match(/\d+/g)!.slice(0, 8).map(Number);
  return { all: ticks.reduce((sum, each) => sum + each), stolen: ticks[7]! };
}
