import * as z from 'zod';
import type { Json } from '../../document/json.ts';
import { defineFilter, type Scope, type StreamFilter } from '../filter.ts';
import { describeId, identify } from './id.ts';
import { cannotRead } from './patch-steps.ts';
import { replaceAt, replacement, sourceValue, type Replacement } from './replacement.ts';
import { isReplacementTarget } from './target.ts';

/** A source or a field that is missing changes nothing, since at admission the object is all there is. */
function replaceAll(
  documents: readonly Json[],
  scopes: readonly Scope[],
  replacement: Replacement,
): readonly Json[] {
  const { source, targets } = replacement;
  const value = source ? sourceValue(source, documents.map(identify)) : replacement.sourceValue;
  if (value === undefined) {
    for (const { run } of scopes)
      run.skip(`no ${describeId(source!)} has ${source!.fieldPath.text}`);
    return documents;
  }
  return documents.map((resource, index) => {
    const { run } = scopes[index]!;
    for (const { select, reject, fieldPaths, options } of targets) {
      if (!isReplacementTarget(select, reject, identify(resource), run.budget)) continue;
      for (const path of fieldPaths)
        resource = replaceAt(resource, path, value, options, run) ?? resource;
    }
    return resource;
  });
}

export function replacementsStep(replacements: readonly Replacement[]): StreamFilter {
  for (const { path } of replacements) if (path !== undefined) throw cannotRead(path);
  return {
    stream: (documents, scopes) =>
      replacements.reduce((current, each) => replaceAll(current, scopes, each), documents),
  };
}

export const ReplacementTransformer = defineFilter(
  { replacements: z.array(replacement) },
  ({ replacements }) => replacementsStep(replacements),
);
