import { asMap, mapValues, withField, type Json } from '../document/json.ts';
import { annotationsOf } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { textOf } from '../filters/kustomize/id.ts';

/**
 * Sets annotations, or for undefined removes them. All become text, and a map that is left empty
 * goes.
 */
export function annotate(
  resource: Json,
  changes: Readonly<Record<string, string | undefined>> = {},
): Json {
  let annotations = mapValues(annotationsOf(resource), textOf);
  for (const key in changes) annotations = withField(annotations, key, changes[key]);
  const kept = Object.keys(annotations).length > 0 ? annotations : undefined;
  return update(resource, ['metadata'], (metadata) =>
    withField(asMap(metadata), 'annotations', kept),
  );
}

/** Marks a resource that configures tools, and is left out of the output. */
export const LOCAL_CONFIG = 'config.kubernetes.io/local-config';
