import * as z from 'zod';
import { annotationsOf, labelsOf } from '../../document/resource.ts';
import type { Json } from '../../document/json.ts';
import { parseSelector, selects } from '../../document/selector.ts';
import type { Budget } from '../../expression/budget.ts';
import { Regex } from '../../expression/regex.ts';
import { compiled, fields } from '../options.ts';
import type { Id, Identified } from './id.ts';

/** A regex for a whole text. The empty one matches any. */
export interface Pattern {
  readonly source: string;
  /** The only text that it matches, where that is plain to see. */
  readonly only: string | undefined;
  test(text: string, budget?: Budget): boolean;
}

const pattern = compiled(z.string().default(''), (source): Pattern => {
  if (/^[\w:-]*$/.test(source)) {
    return { source, only: source || undefined, test: (text) => !source || text === source };
  }
  const regex = new Regex(`^(?:${source})$`);
  // Most patterns are plain names with dots in them, which rule out nearly every text at a glance.
  const pieces = /^[\w:.-]*$/.test(source) ? source.split('.') : [];
  const test: Pattern['test'] = (text, budget) =>
    pieces.every((piece) => text.includes(piece)) && regex.test(text, budget);
  return { source, only: undefined, test };
});

const selector = compiled(z.string().default(''), parseSelector);

/** Picks resources by type, name, namespace, labels and annotations. */
export const target = fields({
  group: pattern,
  version: pattern,
  kind: pattern,
  name: pattern,
  namespace: pattern,
  labelSelector: selector,
  annotationSelector: selector,
});
/** Which resources a patch or a replacement is for. */
export type Target = z.output<typeof target>;

const hasType = ({ group, version, kind }: Target, id: Id, budget?: Budget): boolean =>
  kind.test(id.kind, budget) && group.test(id.group, budget) && version.test(id.version, budget);

const hasMetadata = ({ labelSelector, annotationSelector }: Target, resource: Json): boolean =>
  selects(labelSelector, labelsOf(resource)) &&
  selects(annotationSelector, annotationsOf(resource));

/**
 * How a patch picks: by the current type, and by the original or the current name and namespace.
 */
export function isPatchTarget(
  target: Target,
  { value, ids }: Identified,
  budget?: Budget,
): boolean {
  const current = ids.at(-1)!;
  const ends = [ids[0]!, current];
  return (
    hasType(target, current, budget) &&
    ends.some(({ name }) => target.name.test(name, budget)) &&
    ends.some(({ scope }) => target.namespace.test(scope, budget)) &&
    hasMetadata(target, value)
  );
}

/**
 * How a replacement picks: by any id that the resource has had. The id or the labels of a `reject`
 * are each enough.
 */
export function isReplacementTarget(
  select: Target,
  reject: readonly Target[],
  { value, ids }: Identified,
  budget?: Budget,
): boolean {
  const hadId = (target: Target): boolean =>
    ids.some(
      (id) =>
        hasType(target, id, budget) &&
        target.name.test(id.name, budget) &&
        target.namespace.test(id.namespace, budget),
    );
  const rejects = (target: Target): boolean => {
    const { labelSelector, annotationSelector, ...id } = target;
    if (labelSelector.length + annotationSelector.length > 0 && hasMetadata(target, value)) {
      return true;
    }
    return Object.values(id).some(({ source }) => source !== '') && hadId(target);
  };
  return hadId(select) && hasMetadata(select, value) && !reject.some(rejects);
}
