import * as z from 'zod';
import { hasCode } from '../../document/errors.ts';
import { field, type Json } from '../../document/json.ts';
import { update } from '../../document/walk.ts';
import { defineFilter, type Scope } from '../filter.ts';
import { applyJsonPatch, readOperation, type Operation } from '../json-patch.ts';
import { compiled, fields, oneOf } from '../options.ts';
import { reported } from '../report.ts';
import { listValue, textValue, value } from '../value.ts';

const operation = compiled(
  fields({
    op: z.enum(['add', 'remove', 'replace', 'move', 'copy', 'test']),
    path: textValue,
    from: textValue.optional(),
    value: value.optional(),
  }),
  (members) => {
    const { op, path, from, value } = members;
    // Computed members get placeholders, so that the rest can be checked on load.
    readOperation({
      op,
      path: path.constant ?? '',
      from: from ? (from.constant ?? '') : null,
      ...(value && { value: null }),
    });
    return members;
  },
);

/** Gives a patch's operations, with all that is computed in them. */
type Operations = (document: Json, scope: Scope) => Operation[];

const written = z.array(operation).transform(
  (list): Operations =>
    (document, scope) =>
      list.map(({ op, path, from, value }) =>
        readOperation({
          op,
          path: path(document, scope) ?? null,
          from: from?.(document, scope) ?? null,
          value: value?.(document, scope) ?? null,
        }),
      ),
);

const computed = listValue.transform(
  (list): Operations =>
    (document, scope) =>
      (list(document, scope) ?? []).map(readOperation),
);

const patchSyntax = oneOf([written, computed], (patch) =>
  Number(field(patch, '$cel') !== undefined),
);

/** Applies an RFC 6902 patch to the node, whole or not at all. */
export const patch = defineFilter({ patch: patchSyntax }, (options) => (document, scope) => {
  const operations = options.patch(document, scope);
  try {
    let removesElement = false;
    const patched = update(document, scope.self, (node) =>
      applyJsonPatch(node ?? null, operations, () => {
        removesElement = true;
      }),
    );
    return removesElement ? reported(patched, { type: 'removed-by-position' }) : patched;
  } catch (error) {
    if (!hasCode(error, 'PATCH_UNMET')) throw error;
    return reported(document, { type: 'skipped', message: error.message });
  }
});
