import { asList, asMap, isMap, type Json, type JsonMap } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';

/** A step as it was written, with the steps that it is inside, outermost first. */
export interface WrittenStep {
  readonly step: JsonMap;
  readonly location: Location;
  readonly parents: readonly JsonMap[];
}

/** Every step under a rule or a group, for checks that read the rule rather than run it. */
export function* stepsOf(
  holder: JsonMap,
  at: Location = [],
  parents: readonly JsonMap[] = [],
): Generator<WrittenStep> {
  for (const [index, step] of asList(holder['pipeline']).entries()) {
    if (!isMap(step)) continue;
    const location = [...at, 'pipeline', index];
    yield { step, location, parents };
    if (!('kind' in step)) yield* stepsOf(step, location, [...parents, step]);
  }
}

/** A path under a step's verb, with what is written there. */
export interface WrittenPath {
  readonly verb: string;
  readonly path: string;
  /** Its key or position under the verb. */
  readonly key: string | number;
  readonly value?: Json;
}

const WRITING_VERBS = ['set', 'default', 'merge', 'ensure', 'rewrite'];

/** The paths that a step's verb removes or writes. */
export function pathsOf(step: JsonMap): WrittenPath[] {
  const removed = [step['remove'] ?? []].flat(1) as string[];
  return [
    ...removed.map((path, key) => ({ verb: 'remove', path, key })),
    ...WRITING_VERBS.flatMap((verb) =>
      Object.entries(asMap(step[verb])).map(([path, value]) => ({ verb, path, key: path, value })),
    ),
  ];
}
