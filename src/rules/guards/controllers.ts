import { asList, equal, field, valueAt, type Json } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { labelsOf } from '../../document/resource.ts';
import { selects, type Selector } from '../../document/selector.ts';
import { controlledParts, controllerOf, isSelectedByOwner } from '../../kubernetes/controllers.ts';
import type { ControlledPart, Owner } from '../../kubernetes/controllers.ts';
import type { Task } from '../run/task.ts';
import { withoutDependents } from './dependents.ts';
import type { Guard } from './guard.ts';
import { put, restore } from './restore.ts';
import { readSelector } from './selector.ts';

/** Drops a rule's changes to what belongs to the object's controller, which would not rest. */
export const keepControlledParts: Guard = (edit, task) => {
  const { original, request } = task;
  const owner = controllerOf(original, request.namespace);
  if (!owner) return undefined;
  const { found } = edit;
  const kind = `${request.objectKind.group}/${request.objectKind.kind}`;
  const warnings: string[] = [];
  let result = edit.result;

  for (const part of controlledParts(kind, original, owner)) {
    const kept = withPartOf(found, part, result);
    if (kept === result) continue;
    result = kept;
    const [, map, key] = part.location;
    warnings.push(
      map === 'labels'
        ? `its change to the label "${key}" is dropped, since the ${owner.kind} may find it by that`
        : `its change to ${formatLocation(part.location)} is dropped, since the ${owner.kind} controls that`,
    );
  }

  const added = Object.keys(labelsOf(result)).filter(
    (key) => field(labelsOf(result), key) !== field(labelsOf(found), key),
  );
  const selector = added.length > 0 ? selectorOver(kind, owner, task) : [];
  for (const key of added) {
    const terms = selector.filter((term) => term.key === key);
    if (selects(terms, labelsOf(result)) || !selects(terms, labelsOf(found))) continue;
    result = restore(result, ['metadata', 'labels', key], found);
    warnings.push(`its label "${key}" is dropped, since the ${owner.kind}'s selector shuns it`);
  }
  if (result === edit.result) return undefined;
  return { result: withoutDependents(edit, result, task), warnings };
};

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
