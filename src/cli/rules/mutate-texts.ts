import { textError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { gvkOf } from '../../document/resource.ts';
import { rewrite } from '../../formats/edit.ts';
import { documentsWith, type Placed } from '../../formats/objects.ts';
import { parseText, type ParsedText } from '../../formats/read.ts';
import { restyle } from '../../formats/restyle/restyle.ts';
import { contextOf } from '../../rules/context.ts';
import { mutateAll, type MutateOptions } from '../../rules/mutate.ts';
import type { Outcome } from '../../rules/outcome.ts';
import { isNamespace } from '../../rules/request.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { kindTyposIn } from '../../kubernetes/kind-typos.ts';
import { withCarried, withoutCarried } from './carried.ts';

/** An object of a text, and what the rules made of it. */
export interface Mutated {
  readonly object: Placed;
  readonly outcome: Outcome;
  /** Undefined if a filter dropped it. */
  readonly result: Json | undefined;
}

export interface StreamOptions extends Pick<MutateOptions, 'schemas' | 'trace' | 'now'> {
  /** Objects for look-ups, and Namespaces beside those of the stream itself. */
  readonly context?: readonly Json[];
}

/** Runs the rules on objects as one stream. */
export function mutateObjects(
  rules: RuleSet,
  objects: readonly Placed[],
  options: StreamOptions,
): Mutated[] {
  const slips = objects.flatMap(kindTyposIn);
  if (slips.length > 0) throw textError(slips);
  const subjects = objects.map(({ value }) => ({ object: withoutCarried(value) }));
  const namespaces = subjects
    .map(({ object }) => object)
    .filter((object) => isNamespace(gvkOf(object)));
  const context = contextOf([...namespaces, ...(options.context ?? [])]);
  return mutateAll(rules, subjects, { ...options, context }).map((outcome, index) => {
    const object = objects[index]!;
    const result =
      outcome.object === subjects[index]!.object
        ? object.value
        : withCarried(outcome.object, object.value);
    return { object, outcome, result: outcome.dropped ? undefined : result };
  });
}

/** A text with the results of all its objects written into it. */
export function writeResults(
  parsed: ParsedText,
  mutated: readonly Mutated[],
): { text: string; values: (Json | undefined)[] } {
  const values = documentsWith(
    parsed,
    mutated.map(({ result }) => result),
  );
  return { text: writeDocuments(parsed, values, mutated), values };
}

/** A text with new documents, each restyled if a filter asked for that for one of its objects. */
export function writeDocuments(
  parsed: ParsedText,
  values: readonly (Json | undefined)[],
  mutated: readonly Mutated[],
): string {
  const kept = values.flatMap((value, index) => (value === undefined ? [] : [index]));
  let text = rewrite(parsed, values);
  for (const style of new Set(mutated.flatMap(({ outcome }) => outcome.restyles))) {
    const asking = new Set(
      mutated
        .filter(({ outcome }) => outcome.restyles.includes(style))
        .map(({ object }) => object.index),
    );
    text = restyle(
      parseText(text, parsed.source.file, parsed.dialect, parsed.format),
      style,
      (index) => asking.has(kept[index]!),
    );
  }
  return text;
}
