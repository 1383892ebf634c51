import { structuredPatch, type StructuredPatchHunk } from 'diff';
import type { Json } from '../../src/document/json.ts';
import { rewrite } from '../../src/formats/edit.ts';
import { documentsWith, objectsIn } from '../../src/formats/objects.ts';
import { printDocuments } from '../../src/formats/print.ts';
import type { ParsedText } from '../../src/formats/read.ts';
import type { DryRunResult } from '../../src/server/dry-run/answers.ts';
import { element } from '../dom.ts';

/** The changes, as lines of the user's own text. */
export function diffView(
  manifests: ParsedText | undefined,
  results: readonly DryRunResult[],
): HTMLElement {
  if (!manifests)
    return element('p', 'nothing', 'There is no diff for this form of manifest. See the patch.');
  const objects = results.map(({ object }) => object);
  const { hunks } = structuredPatch('', '', ...versionsOf(manifests, objects), '', '', {
    context: 4,
  });
  if (hunks.length === 0) return element('p', 'nothing', 'Nothing changes. The trace says why.');
  return element('div', 'diff', ...hunks.map(hunkView));
}

function versionsOf(
  manifests: ParsedText,
  objects: readonly Json[],
): [before: string, after: string] {
  try {
    return [manifests.original, rewrite(manifests, documentsWith(manifests, objects))];
  } catch {
    // Some edits, such as one through an alias, cannot be written into the text as it is.
    const before = objectsIn(manifests).map(({ value }) => value);
    return [printDocuments(before, 'yaml'), printDocuments(objects, 'yaml')];
  }
}

function hunkView({ oldStart, newStart, lines }: StructuredPatchHunk): HTMLElement {
  const rows = lines
    .filter((line) => !line.startsWith('\\'))
    .map((line) => {
      const sign = line[0]!;
      return element(
        sign === '+' ? 'ins' : sign === '-' ? 'del' : 'span',
        'line',
        element('span', 'number', sign !== '+' && String(oldStart++)),
        element('span', 'number', sign !== '-' && String(newStart++)),
        element('span', 'sign', sign),
        element('span', 'text', line.slice(1)),
      );
    });
  return element('div', 'hunk', ...rows);
}
