import type { Problem } from '../../src/document/errors.ts';
import type { Json } from '../../src/document/json.ts';
import type { Location } from '../../src/document/location.ts';
import { parsePath } from '../../src/document/path.ts';
import { describeResource } from '../../src/document/resource.ts';
import { find, resolve } from '../../src/document/walk.ts';
import { problemAt, type Placed } from '../../src/formats/objects.ts';
import type { DryRunAnswer, Refusal } from '../../src/server/dry-run/answers.ts';
import { element } from '../dom.ts';
import type { Mark } from '../editor.ts';
import type { Inputs } from '../inputs.ts';

export interface Message {
  readonly severity: Mark['severity'];
  readonly label: string;
  readonly text: string;
  /** Its place in one of the editors. */
  readonly mark?: Mark;
}

const placed = (severity: Mark['severity'], label: string, problem: Problem): Message => ({
  severity,
  label,
  text: problem.message,
  mark: { ...problem, severity },
});

/** Why there is no result. */
export const refusalMessages = ({ error, errors }: Refusal): Message[] =>
  errors?.map((problem) => placed('error', 'Mistake', problem)) ?? [
    { severity: 'error', label: 'Error', text: error },
  ];

/** What there is to say beside the changes. `manifests` are in the order of the results. */
export function messagesOf(
  { results, warnings = [] }: DryRunAnswer,
  manifests: readonly Placed[],
): Message[] {
  const ofObjects = results.flatMap(({ object, denials, warnings, errors }, index): Message[] => {
    const about = results.length > 1 ? `${describeResource(object)}: ` : '';
    const manifest = manifests[index];
    return [
      ...denials.map((text): Message => ({
        severity: 'error',
        label: 'Denied',
        text: about + text,
      })),
      ...warnings.map((text): Message => ({
        severity: 'warning',
        label: 'Warning',
        text: about + text,
      })),
      ...errors.map(({ path, message }): Message => {
        const text = `${path}: ${message}`;
        if (!manifest) return { severity: 'warning', label: 'Schema', text };
        return placed('warning', 'Schema', problemAt(manifest, text, locate(path, object), 'key'));
      }),
    ];
  });
  return [...ofObjects, ...warnings.map((problem) => placed('warning', 'Warning', problem))];
}

const locate = (path: string, object: Json): Location =>
  find(object, resolve(parsePath(path), object) ?? [])[0]?.location ?? [];

/** A message, with a button that leads to its place. */
export function messageView({ severity, label, text, mark }: Message, inputs: Inputs): HTMLElement {
  const link = mark && element('button', 'place', `${mark.file}:${mark.line}:${mark.column}`);
  if (link) link.onclick = () => inputs.goTo(mark);
  return element('li', severity, element('strong', '', label), element('span', '', text), link);
}
