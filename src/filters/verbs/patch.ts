import * as z from 'zod';
import { hasCode } from '../../document/errors.ts';
import { update } from '../../document/walk.ts';
import { defineFilter } from '../filter.ts';
import { applyJsonPatch, readOperation } from '../json-patch.ts';
import { compiled, fields } from '../options.ts';
import { reported } from '../report.ts';
import { textValue, value } from '../value.ts';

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

/** Applies an RFC 6902 patch to the node, whole or not at all. */
export const patch = defineFilter({ patch: z.array(operation) }, (options) => (document, scope) => {
  const operations = options.patch.map(({ op, path, from, value }) =>
    readOperation({
      op,
      path: path(document, scope) ?? null,
      from: from?.(document, scope) ?? null,
      value: value?.(document, scope) ?? null,
    }),
  );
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
