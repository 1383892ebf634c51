import { objectsIn } from '../../formats/objects.ts';
import { mapAll, readInputs, readTexts } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, type ResultOptions } from '../results.ts';
import { readSurroundings, requireRules, type SurroundingsFlags } from './load.ts';
import { mutateObjects, writeResults } from '../../manifests/mutate.ts';
import { report } from './report.ts';

export interface ApplyOptions extends ResultOptions, SurroundingsFlags {
  readonly rules: readonly string[];
  readonly explain?: boolean;
}

/** Runs rules on inputs. If one denies an object or fails, nothing is printed or saved. */
export async function applyRules(
  names: readonly string[],
  options: ApplyOptions,
  io: Io,
): Promise<void> {
  const sources = await readTexts(options.rules, io);
  const inputs = (await readInputs(names, io)).map((input) => ({
    input,
    objects: objectsIn(input.parsed),
  }));
  const objects = inputs.flatMap((each) => each.objects);
  const surroundings = await readSurroundings(options, objects, io);
  const rules = requireRules(sources, surroundings.schemas, io);

  const mutated = mutateObjects(rules, objects, { ...surroundings, trace: options.explain });
  report(mutated, io);
  if (io.hasFinding) return;
  const results = mapAll(inputs, ({ input, objects: { length } }) => ({
    input,
    ...writeResults(input.parsed, mutated.splice(0, length)),
  }));
  deliver(results, options, io);
}
