import { isMap, type JsonMap } from '../../document/json.ts';
import { apiVersionOf, gvkOf, kindOf } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { describeId, idOf } from '../../filters/kustomize/id.ts';
import { applyMergePatch, type Allowed } from '../../filters/kustomize/patch.ts';
import { withCommentSchemas } from '../../filters/merge/comment-schema.ts';

import type { Context } from '../context.ts';
import type { Kinds } from '../kinds.ts';
import type { ResourceSet } from '../resource-set.ts';
import type { Resource } from '../resource.ts';
import { objectsIn, parseLeniently, withWrittenText, type Written } from '../sources/documents.ts';
import { keepingQuotes } from '../spelling.ts';
import { asKustomizeMerges } from './merge-quirks.ts';
import { tidyForMerge } from './merge-tidy.ts';

/** The strategic merge patches in a text. */
export const readMergePatches = (text: string, file: string, context: Context): Written[] =>
  objectsIn(parseLeniently(text, file, 'first', context));

/** The one resource that has or had a patch's own id. */
export function namedBy(set: ResourceSet, { value, place }: Written, kinds: Kinds): Resource {
  const id = idOf(value, kinds.isClusterKind);
  const [resource, another] = set.withId(id);
  if (another) {
    throw place.error(`this patch could be for ${resource!.toString()} or ${another.toString()}`);
  }
  if (resource) return resource;
  const near = set.named(id.name).find((other) => other.id.kind === id.kind);
  const hint = near ? `; there is ${apiVersionOf(near.id)} ${near.toString()}` : '';
  throw place.error(`there is no ${apiVersionOf(id)} ${describeId(id)} to patch${hint}`);
}

/** Merges a patch into one resource, as kustomize does. */
export function mergeInto(
  set: ResourceSet,
  resource: Resource,
  { value: patch, place }: Written,
  context: Context,
  allowed?: Allowed,
): void {
  const { kinds } = context;
  const warn = (message: string): void => context.warn(place.format(`as in kustomize, ${message}`));
  if (patch['$patch'] === 'replace') {
    return warn('a patch that replaces a whole resource does nothing');
  }
  if (allowed?.allowNameChange || allowed?.allowKindChange) resource.rememberId();
  set.change(resource, (value) => {
    const known =
      kinds.schemaOf(gvkOf(value)) ?? kinds.schemaOf({ ...gvkOf(value), kind: kindOf(patch) });
    const documents = [place.document, resource.place.document];
    const schema = withCommentSchemas(
      known,
      documents.filter((each) => context.hasSchemaComment(each)),
    );
    const quoted = keepingQuotes({ value: patch, sources: [place] }, resource, schema) as JsonMap;
    const options = asKustomizeMerges(kinds, warn);
    return applyMergePatch(tidyForMerge(resource, schema), quoted, allowed, schema, options);
  });
  resource.sources = [...resource.sources, place];
}

/** A patch whose annotations are text, but for a null, which deletes one. */
export const withTextAnnotations = (patch: Written): Written => ({
  ...patch,
  value: withWrittenText(patch, 'annotations', (value) => value === null),
});

/**
 * With a target, and under `patchesStrategicMerge`, kustomize takes even a null label or annotation
 * for text.
 */
export function withTextMetadata({ value, place }: Written): Written {
  for (const key of ['labels', 'annotations'] as const) {
    const asText = withWrittenText({ value, place }, key);
    value = update(asText, ['metadata', key], (map) =>
      isMap(map) && Object.keys(map).length > 0 ? map : undefined,
    ) as JsonMap;
  }
  return { value, place };
}
