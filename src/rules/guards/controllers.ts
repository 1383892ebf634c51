import { asList, equal, field, valueAt, type Json } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { labelsOf } from '../../document/resource.ts';
import { selects, type Selector } from '../../document/selector.ts';
import { controlledParts, controllerOf, isSelectedByOwner } from '../../kubernetes/controllers.ts';
import { ownAnnotations, ownStatus, POD_PROGRESS } from '../../kubernetes/controllers.ts';
import type { ControlledPart, Owner } from '../../kubernetes/controllers.ts';
import { workloadKind } from '../request.ts';
import type { Task } from '../run/task.ts';
import { withoutDependents } from './dependents.ts';
import { wasAlwaysControlled } from './first-version.ts';
import type { Edit, Guard } from './guard.ts';
import { put, restore } from './restore.ts';
import { readSelector } from './selector.ts';

/** Drops a rule's changes to what belongs to a controller, which would not rest. */
export const keepControlledParts: Guard = (edit, task) => {
  const { original, request, options } = task;
  const owner = controllerOf(original, request.namespace);
  if (!owner && request.operation !== 'UPDATE') return undefined;
  const { found } = edit;
  const kind = `${request.objectKind.group}/${request.objectKind.kind}`;
  const warnings: string[] = [];
  let result = edit.result;
  const keep = (parts: readonly ControlledPart[], controller: string): void => {
    for (const part of parts) {
      const kept = withPartOf(found, part, result);
      if (kept !== result) warnings.push(droppedChange(part, controller));
      result = kept;
    }
  };

  // In a file, a rule may set an exported child free.
  const isSetFree = !options.admission && !controllerOf(result, request.namespace);
  const isLoose = isSetFree || options.firstGuards === true;
  if (owner) {
    const parts = controlledParts(kind, original, owner);
    const always = (part: ControlledPart): boolean => wasAlwaysControlled(kind, part);
    keep(isLoose ? parts.filter(always) : parts, `the ${owner.kind}`);
  }
  if (!options.firstGuards) keep(partsOfUpdate(kind, owner, edit, task), 'its controller');
  if (owner && !isLoose) {
    for (const key of shunnedLabels(kind, owner, { ...edit, result }, task)) {
      result = restore(result, ['metadata', 'labels', key], found);
      warnings.push(`its label "${key}" is dropped, since the ${owner.kind}'s selector shuns it`);
    }
  }
  if (result === edit.result) return undefined;
  return { result: withoutDependents(edit, result, task), warnings };
};

function droppedChange({ location }: ControlledPart, controller: string): string {
  const [, map, key] = location;
  return map === 'labels'
    ? `its change to the label "${key}" is dropped, since ${controller} may find it by that`
    : `its change to ${formatLocation(location)} is dropped, since ${controller} controls that`;
}

/** What controllers write or read on a stored object, whether or not it is a child. */
function partsOfUpdate(
  kind: string,
  owner: Owner | undefined,
  { result }: Edit,
  { request, original }: Task,
): readonly ControlledPart[] {
  if (request.operation !== 'UPDATE') return [];
  if (request.subresource !== 'status') return ownAnnotations(kind);
  if (kind === '/Pod') return owner ? POD_PROGRESS : [];
  return workloadKind(request) ? ownStatus(original, result) : [];
}

/** The keys of the labels that an edit wrote, and with which the owner would miss its child. */
function shunnedLabels(kind: string, owner: Owner, { found, result }: Edit, task: Task): string[] {
  const before = labelsOf(found);
  const after = labelsOf(result);
  const added = Object.keys(after).filter((key) => field(after, key) !== field(before, key));
  const selector = added.length > 0 ? selectorOver(kind, owner, task) : [];
  return added.filter((key) => {
    const terms = selector.filter((term) => term.key === key);
    return selects(terms, before) && !selects(terms, after);
  });
}

/** The document with one part as it is in `source`. */
function withPartOf(source: Json, { location, element }: ControlledPart, document: Json): Json {
  if (!element) return restore(document, location, source);
  const before = asList(valueAt(source, location));
  const after = asList(valueAt(document, location));
  if (equal(before.filter(element), after.filter(element))) return document;
  const others = after.filter((each) => !element(each));
  const position = Math.max(before.findIndex(element), 0);
  const list = others.toSpliced(position, 0, ...before.filter(element));
  return put(document, location, list.length > 0 ? list : undefined, source);
}

/** The selector by which the owner finds this child, as far as it is known. */
function selectorOver(kind: string, owner: Owner, { original, options }: Task): Selector {
  // A Deployment's selector is part of that of its ReplicaSet.
  if (kind === 'apps/ReplicaSet') return readSelector(valueAt(original, ['spec', 'selector']));
  return isSelectedByOwner(kind) ? readSelector(options.context?.ownerSelector?.(owner)) : [];
}
