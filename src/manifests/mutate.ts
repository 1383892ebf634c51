/**
 * Rules on manifests: runs them on the objects of some texts, and writes the results back into
 * those texts. The commands and the library share this.
 */
import { textError } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { rewrite, type RewriteOptions } from '../formats/edit.ts';
import { documentsWith, type Placed } from '../formats/objects.ts';
import { parseText, type ParsedText } from '../formats/read.ts';
import { restyle } from '../formats/restyle/restyle.ts';
import { mutateAll, type MutateOptions } from '../rules/mutate.ts';
import type { Outcome } from '../rules/outcome.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import { surroundingsOf, type AtHand, type Surroundings } from '../rules/surroundings.ts';
import { kindTyposIn } from '../kubernetes/kind-typos.ts';
import { withCarried, withoutCarried } from './carried.ts';

/** An object of a text, and what the rules made of it. */
export interface Mutated {
  readonly object: Placed;
  readonly outcome: Outcome;
  /** Undefined if a filter dropped it. */
  readonly result: Json | undefined;
}

/** The surroundings that manifests make, together with what else is at hand. */
export function surroundingsOfManifests(
  objects: readonly Pick<Placed, 'value'>[],
  atHand: Omit<AtHand, 'inputs'> = {},
): Surroundings {
  return surroundingsOf({ ...atHand, inputs: objects.map(({ value }) => withoutCarried(value)) });
}

/** Runs the rules on objects as one stream. */
export function mutateObjects(
  rules: RuleSet,
  objects: readonly Placed[],
  options: MutateOptions,
  beforeEach?: () => void,
): Mutated[] {
  const typos = objects.flatMap(kindTyposIn);
  if (typos.length > 0) throw textError(typos);
  const subjects = objects.map(({ value }) => ({ object: withoutCarried(value) }));
  return mutateAll(rules, subjects, options, beforeEach).map((outcome, index) => {
    const object = objects[index]!;
    if (outcome.dropped) return { object, outcome, result: undefined };
    const isChanged = outcome.object !== subjects[index]!.object;
    const result = isChanged ? withCarried(outcome.object, object.value) : object.value;
    return { object, outcome, result };
  });
}

/** A text with the results of all its objects written into it. */
export function writeResults(
  parsed: ParsedText,
  mutated: readonly Mutated[],
  warn?: RewriteOptions['warn'],
): { text: string; values: (Json | undefined)[] } {
  const values = documentsWith(
    parsed,
    mutated.map(({ result }) => result),
  );
  return { text: writeDocuments(parsed, values, mutated, warn), values };
}

/** A text with new documents, each restyled if a filter asked for that for one of its objects. */
export function writeDocuments(
  parsed: ParsedText,
  values: readonly (Json | undefined)[],
  mutated: readonly Mutated[],
  warn?: RewriteOptions['warn'],
): string {
  const kept = values.flatMap((value, index) => (value === undefined ? [] : [index]));
  let text = rewrite(parsed, values, { warn });
  for (const style of new Set(mutated.flatMap(({ outcome }) => outcome.restyles))) {
    const asking = new Set(
      mutated
        .filter(({ outcome }) => outcome.restyles.includes(style))
        .map(({ object }) => object.index),
    );
    text = restyle(
      parseText(text, parsed.source.file, parsed.dialect, parsed.format, parsed.options),
      style,
      (index) => asking.has(kept[index]!),
    );
  }
  return text;
}
