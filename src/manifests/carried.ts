import {
  field,
  isMap,
  mapValues,
  withField,
  type Json,
  type JsonMap,
} from '../document/json.ts';
import { annotationsOf, metadataField } from '../document/resource.ts';
import { update } from '../document/walk.ts';

/**
 * Annotations by which kustomize, kpt and Helm track an object through a plugin. No cluster ever
 * sees them.
 */
const CARRIED =
  /^((internal\.)?config\.kubernetes\.io\/(index|path|id)|internal\.config\.kubernetes\.io\/.*|(kustomize\.)?config\.k8s\.io\/id|postrenderer\.helm\.sh\/.*)$/;
/** Filters for files read and write an object's path, so rules do see that. */
const PATH = /\/path$/;

const only = (annotations: JsonMap, test: (key: string) => boolean): JsonMap =>
  mapValues(annotations, (value, key) => (test(key) ? value : undefined));

/** The object as a cluster would see it. */
export function withoutCarried(object: Json): Json {
  const annotations = annotationsOf(object);
  const visible = only(annotations, (key) => !CARRIED.test(key) || PATH.test(key));
  if (visible === annotations) return object;
  return update(object, ['metadata', 'annotations'], () =>
    Object.keys(visible).length > 0 ? visible : undefined,
  );
}

/** A result with the annotations that its original carried, which no rule may lose. */
export function withCarried(result: Json, original: Json): Json {
  const carried = only(annotationsOf(original), (key) => CARRIED.test(key));
  const metadata = field(result, 'metadata');
  if (Object.keys(carried).length === 0 || !isMap(metadata)) return result;
  const own = metadataField(result, 'annotations');
  return withField(
    result as JsonMap,
    'metadata',
    withField(metadata, 'annotations', { ...carried, ...(isMap(own) && own) }),
  );
}
