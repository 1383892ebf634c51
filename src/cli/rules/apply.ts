// Runs rules for the commands. apply.ts does so on files, and resource-list.ts for kustomize and
// kpt. load.ts reads the rules and their surroundings, and report.ts tells the user what happened.
import { valuesOf } from '../../formats/edit.ts';
import { objectsIn, type Placed } from '../../formats/objects.ts';
import { warningsOf, type ParsedText } from '../../formats/read.ts';
import { mutateObjects, writeResults, type Mutated } from '../../manifests/mutate.ts';
import { isSurrounding, SURROUNDING_KINDS } from '../../rules/surroundings.ts';
import { mapParts, openInputs, readTexts } from '../inputs.ts';
import type { Input, InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, editInputs, type Edit, type Result, type ResultOptions } from '../results.ts';
import { readSurroundings, requireRules, type SurroundingsFlags } from './load.ts';
import { report, reportLackingNamespaces } from './report.ts';

/** A text spells a kind out, unless it does so with escapes or as `!!binary`. */
const MAY_NAME_SURROUNDING = new RegExp(`${SURROUNDING_KINDS.join('|')}|\\\\[xuU\r\n]|binary`);

export interface ApplyOptions extends InputFlags, ResultOptions, SurroundingsFlags {
  readonly rules: readonly string[];
  readonly explain?: boolean;
}

/** Runs the rules on objects as one stream, and reports what they said. */
type Run = (objects: readonly Placed[]) => Mutated[];

/** Runs rules on inputs. If one denies an object or fails, nothing is printed or saved. */
export async function applyRules(
  names: readonly string[],
  options: ApplyOptions,
  io: Io,
): Promise<void> {
  const { exclude, explain: trace } = options;
  const sources = await readTexts(options.rules, io);
  const inputs = await openInputs(names, io, { exclude, repeatedKeys: 'last' });
  const surroundings = await readSurroundings(options, surroundingsAmong(inputs, io), io);
  const rules = requireRules(sources, surroundings.schemas, io);

  const settings = { ...surroundings, trace, now: new Date() };
  const run: Run = (objects) => {
    const mutated = mutateObjects(rules, objects, settings, io.progress.refresh);
    reportLackingNamespaces(mutated, surroundings, io);
    report(mutated, io);
    return mutated;
  };
  const results = rules.hasStreamSteps
    ? applyToAll(run, inputs, options, io)
    : editInputs(inputs, options, io, (parsed) => write(parsed, run(objectsIn(parsed)), io));
  if (!io.hasFinding) deliver(results, options, io);
}

/** A CRD or a Namespace counts wherever it stands, so the inputs are searched for those first. */
function surroundingsAmong(inputs: readonly Input[], io: Io): Pick<Placed, 'value'>[] {
  const search = (isWorthParsing: (text: string) => boolean): Pick<Placed, 'value'>[] => {
    const found = mapParts(inputs, io, 'reading', (part) => {
      const objects = isWorthParsing(part.text) ? objectsIn(part.parse()) : [];
      return objects.flatMap(({ value }) => (isSurrounding(value) ? { value } : []));
    });
    return found.flat(2);
  };
  try {
    return search((text) => MAY_NAME_SURROUNDING.test(text));
  } catch {
    // This throws again, with the mistakes of all the inputs.
    return search(() => true);
  }
}

/** For rules with a step that sees all objects at once. */
function applyToAll(run: Run, inputs: readonly Input[], options: ApplyOptions, io: Io): Result[] {
  const parts = mapParts(inputs, io, 'reading', (part) => objectsIn(part.parse())).flat();
  io.progress.show('running rules');
  const mutated = run(parts.flat());
  const byPart = parts.map(({ length }) => mutated.splice(0, length));
  return editInputs(inputs, options, io, (parsed) => write(parsed, byPart.shift()!, io));
}

function write(parsed: ParsedText, mutated: readonly Mutated[], io: Io): Edit {
  for (const warning of warningsOf(parsed)) io.warnAt(warning);
  // After a denial, nothing will be delivered.
  if (io.hasFinding) return { text: parsed.original, values: valuesOf(parsed) };
  return writeResults(parsed, mutated, io.warnAt);
}
