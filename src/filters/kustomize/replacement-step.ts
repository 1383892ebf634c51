import * as z from 'zod';
import type { Json } from '../../document/json.ts';
import { defineFilter, type Scope, type StreamFilter } from '../filter.ts';
import { after, documentOf, reported, type Filtered } from '../report.ts';
import { describeId, identify } from './id.ts';
import { cannotRead } from './patch-steps.ts';
import { replaceAt, replacement, sourceValue, type Replacement } from './replacement.ts';
import { isReplacementTarget } from './target.ts';

/**
 * A source or a field that is missing changes nothing, since at admission the object is all there
 * is.
 */
function replaceAll(
  documents: readonly Json[],
  scopes: readonly Scope[],
  replacement: Replacement,
): readonly Filtered[] {
  const { source, targets } = replacement;
  const value = source ? sourceValue(source, documents.map(identify)) : replacement.sourceValue;
  if (value === undefined) {
    const message = `no ${describeId(source!)} has ${source!.fieldPath.text}`;
    return documents.map((document) => reported(document, { type: 'skipped', message }));
  }
  return documents.map((resource, index) => {
    const { run } = scopes[index]!;
    for (const { select, reject, fieldPaths, options } of targets) {
      if (!isReplacementTarget(select, reject, identify(resource), run.budget)) continue;
      for (const path of fieldPaths) {
        resource = replaceAt(resource, path, value, options, run) ?? resource;
      }
    }
    return resource;
  });
}

/** The step that makes replacements among all the documents that a rule matches. */
export function replacementsStep(replacements: readonly Replacement[]): StreamFilter {
  for (const { path } of replacements) if (path !== undefined) throw cannotRead(path);
  return {
    stream(documents, scopes) {
      let results: readonly Filtered[] = documents;
      for (const each of replacements) {
        const replaced = replaceAll(results.map(documentOf), scopes, each);
        results = results.map((result, index) => after(result, replaced[index]!));
      }
      return results;
    },
  };
}

/** Copies values from one field to others. */
export const ReplacementTransformer = defineFilter(
  { replacements: z.array(replacement) },
  ({ replacements }) => replacementsStep(replacements),
);
