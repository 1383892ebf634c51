import { differences } from '../document/diff.ts';
import type { Json } from '../document/json.ts';
import type { Path } from '../document/path.ts';
import { gvkOf } from '../document/resource.ts';
import { resolve, update } from '../document/walk.ts';
import { rewrite } from '../formats/edit.ts';
import { documentsWith, objectsIn } from '../formats/objects.ts';
import { BUILTIN_SCHEMAS } from '../kubernetes/schema/catalog.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import { validateDifferences } from '../kubernetes/schema/validate.ts';
import { mapAll, type Input } from './inputs.ts';
import type { Result } from './results.ts';
import { nothingAt, opensLists, within } from './targets.ts';

type Change = (old: Json | undefined, schema: Schema | undefined) => Json | undefined;

/**
 * Changes, once, every node that a path leads to. It is an error if no input has one.
 * Where the change breaks a built-in kind's schema, that is told to `warn`.
 */
export function changeAt(
  path: Path,
  inputs: readonly Input[],
  change: Change,
  warn?: (message: string) => void,
): Result[] {
  const open = opensLists(path);
  let reached = false;
  const changeIn = (document: Json): Json => {
    const segments = resolve(path, document);
    if (!segments) return document;
    const schema = BUILTIN_SCHEMAS.schemaOf(gvkOf(document));
    let isHit = false;
    const changed = update(
      document,
      segments,
      (old, location) => {
        const fresh = change(old, schema?.at(location));
        isHit ||= old !== undefined && fresh !== undefined;
        return fresh;
      },
      (location) => schema?.at(location)?.items !== undefined,
    );
    if (schema && warn) {
      const violations = validateDifferences(changed, differences(document, changed), schema);
      for (const { message } of violations) warn(message);
    }
    reached ||= isHit || changed !== document;
    return changed;
  };

  const results = mapAll(inputs, (input) => {
    const { parsed } = input;
    const objects = objectsIn(parsed, open).map((object) =>
      within(object, () => changeIn(object.value)),
    );
    const isEmpty = parsed.documents.every(({ value }) => value === null);
    const values = isEmpty
      ? [changeIn(null), ...parsed.documents.slice(1).map(() => null)]
      : documentsWith(parsed, objects, open);
    return {
      input,
      values,
      text: isEmpty && values[0] === null ? input.text : rewrite(parsed, values),
    };
  });
  if (!reached) {
    throw nothingAt(
      path,
      inputs.flatMap(({ parsed }) => objectsIn(parsed, open)),
    );
  }
  return results;
}
