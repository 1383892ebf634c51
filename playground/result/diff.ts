import { structuredPatch, type StructuredPatchHunk } from 'diff';
import type { Json } from '../../src/document/json.ts';
import { rewrite } from '../../src/formats/edit.ts';
import { documentsWith, objectsIn } from '../../src/formats/objects.ts';
import { printDocuments } from '../../src/formats/print.ts';
import type { ParsedText } from '../../src/formats/read.ts';
import type { DryRunResult } from '../../src/server/dry-run/answers.ts';
import { element } from '../dom.ts';

const TAGS: Record<string, 'ins' | 'del'> = { '+': 'ins', '-': 'del' };

/** The changes, as lines of the user's own text. */
export function diffView(
  manifests: ParsedText | undefined,
  results: readonly DryRunResult[],
): HTMLElement {
  if (!manifests) {
    return element('p', 'nothing', 'There is no diff for this form of manifest. See the patch.');
  }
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
    // A few edits cannot be written into the text as it is.
    const before = objectsIn(manifests).map(({ value }) => value);
    return [printDocuments(before, 'yaml'), printDocuments(objects, 'yaml')];
  }
}

function hunkView({ oldStart, newStart, lines }: StructuredPatchHunk): HTMLElement {
  const view = element('div', 'hunk');
  let oldNumber = oldStart;
  let newNumber = newStart;
  for (const line of lines) {
    const sign = line.charAt(0);
    // This marks a missing final newline.
    if (sign === '\\') continue;
    const row = element(
      TAGS[sign] ?? 'span',
      'line',
      element('span', 'number', sign !== '+' && String(oldNumber)),
      element('span', 'number', sign !== '-' && String(newNumber)),
      element('span', 'sign', sign),
      element('span', 'text', line.slice(1)),
    );
    view.append(row);
    if (sign !== '+') oldNumber++;
    if (sign !== '-') newNumber++;
  }
  return view;
}
