import { differences } from '../document/diff.ts';
import type { Json } from '../document/json.ts';
import type { Path } from '../document/path.ts';
import { gvkOf } from '../document/resource.ts';
import { resolve, update, type Change } from '../document/walk.ts';
import { rewrite, valuesOf } from '../formats/edit.ts';
import { documentsWith, objectsIn, present } from '../formats/objects.ts';
import type { Format, ParsedText } from '../formats/read.ts';
import { BUILTIN_SCHEMAS } from '../kubernetes/schema/catalog.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import { validateDifferences } from '../kubernetes/schema/validate.ts';
import { openInputs, type Input, type InputFlags } from './inputs.ts';
import type { Io } from './io.ts';
import { deliver, editInputs, type Edit, type ResultOptions } from './results.ts';
import { nothingAt, opensLists, within } from './targets.ts';

/** What is known of a node that is to change. */
export interface Target {
  readonly old: Json | undefined;
  readonly schema: Schema | undefined;
  readonly format: Format;
}

export interface ChangeOptions extends InputFlags, ResultOptions {
  /** Whether to warn where a change breaks a built-in kind's schema. */
  readonly checksSchema?: boolean;
}

/**
 * Changes, once, every node that a path leads to, and delivers the results. Undefined removes the
 * node. It is an error if no input has one.
 */
export async function changeAt(
  path: Path,
  change: (target: Target) => Json | undefined,
  names: readonly string[],
  options: ChangeOptions,
  io: Io,
): Promise<void> {
  const inputs = await openInputs(names, io, { dialect: 'editor', exclude: options.exclude });
  const open = opensLists(path);
  const warnings = new Set<string>();
  let isReached = false;

  const changeIn = (document: Json, format: Format): Json => {
    const segments = resolve(path, document);
    if (!segments) return document;
    const schema = BUILTIN_SCHEMAS.schemaOf(gvkOf(document));
    const changeNode: Change = (old, location) => {
      const fresh = change({ old, schema: schema?.at(location), format });
      isReached ||= old !== undefined && fresh !== undefined;
      return fresh;
    };
    const changed = update(document, segments, changeNode, schema);
    if (schema && options.checksSchema) {
      const violations = validateDifferences(changed, differences(document, changed), schema);
      for (const { message } of violations) warnings.add(message);
    }
    isReached ||= changed !== document;
    return changed;
  };

  const edit = (parsed: ParsedText, input: Input): Edit => {
    const objects = objectsIn(parsed, open).map((object) =>
      within(object, () => changeIn(object.value, parsed.format)),
    );
    const values = documentsWith(parsed, objects, open);
    // An input with nothing in it gets a first document.
    if (input.parts.length === 1 && present(valuesOf(parsed)).length === 0) {
      values[0] = changeIn(null, parsed.format);
      if (values[0] === null) return { values, text: input.text };
    }
    return { values, text: rewrite(parsed, values, { warn: io.warnAt }) };
  };

  const results = editInputs(inputs, options, io, edit);
  for (const warning of warnings) io.warn(warning);
  if (!isReached) throw nothingAt(path, inputs);
  deliver(results, options, io);
}
