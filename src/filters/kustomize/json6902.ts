import {
  asList,
  asMap,
  field,
  holds,
  isList,
  isMap,
  valueAt,
  withField,
} from '../../document/json.ts';
import type { Json, JsonList } from '../../document/json.ts';
import { toPointer } from '../../document/location.ts';
import { annotationsOf } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { applyJsonPatch, placeOf, readOperation, type Operation } from '../json-patch.ts';

const ANNOTATIONS = ['metadata', 'annotations'];

/** kustomize takes a missing `value` for null. */
export const readOperations = (patch: JsonList): Operation[] =>
  patch.map((operation) =>
    readOperation(isMap(operation) ? { value: null, ...operation } : operation),
  );

/** A JSON Patch as kustomize applies it, which is more forgiving than the RFC. */
export function applyJson6902(
  resource: Json,
  patch: readonly Operation[],
  onElementRemoved?: () => void,
): Json {
  // In kustomize, a resource always has annotations to add to.
  const needsAnnotations =
    !isMap(valueAt(resource, ANNOTATIONS)) &&
    patch.some(({ path }) => path.startsWith('/metadata/annotations'));
  let patched = needsAnnotations ? update(resource, ANNOTATIONS, () => ({})) : resource;
  for (const operation of patch) {
    patched = applyJsonPatch(patched, [toStrict(operation, patched)], onElementRemoved);
  }
  if (!needsAnnotations || Object.keys(annotationsOf(patched)).length > 0) return patched;
  return update(
    patched,
    ['metadata'],
    (old) => old && withField(asMap(old), 'annotations', undefined),
  );
}

/**
 * The operation of RFC 6902 that does what kustomize does with this one. There, a position may
 * count from the end, `replace` may add a key, and a missing key tests as null.
 */
function toStrict(operation: Operation, resource: Json): Operation {
  const path = countedFromStart(resource, operation.path, operation.op === 'add');
  if ('from' in operation) {
    return { ...operation, path, from: countedFromStart(resource, operation.from) };
  }
  const { parent, value } = placeOf(resource, path);
  if (value === undefined && isMap(parent?.value)) {
    if (operation.op === 'replace') return { ...operation, op: 'add', path };
    if (operation.op === 'test' && operation.value === null) {
      return { op: 'test', path: '', value: resource };
    }
  }
  return { ...operation, path };
}

/** A pointer with no negative position. To insert at -1 is to append. */
function countedFromStart(resource: Json, pointer: string, inserts = false): string {
  if (!pointer.includes('/-')) return pointer;
  const { parent, key } = placeOf(resource, pointer, true);
  if (!parent) return pointer;
  if (!isList(parent.value) || !/^-\d+$/.test(key)) return toPointer([...parent.location, key]);
  const end = parent.value.length + (inserts ? 1 : 0);
  return toPointer([...parent.location, end + Number(key)]);
}

/**
 * The patch without its insertions into lists, if the resource already has every element that they
 * would add.
 */
export function withoutRepeats(resource: Json, patch: readonly Operation[]): readonly Operation[] {
  const listOf = ({ path }: Operation): Json | undefined =>
    placeOf(resource, path, true).parent?.value;
  // A list that the patch first writes anew holds nothing of what it held.
  const isRewritten = ({ path }: Operation): boolean =>
    patch.some((other) => other.op !== 'test' && path.startsWith(`${other.path}/`));
  const inserts = (operation: Operation): operation is Operation & { value: Json } =>
    operation.op === 'add' && isList(listOf(operation)) && !isRewritten(operation);
  const isThere = (operation: Operation & { value: Json }): boolean => {
    const name = field(operation.value, 'name');
    // A name alone is not enough for a mount, since one volume may be mounted in several places.
    const byName = name !== undefined && field(operation.value, 'mountPath') === undefined;
    return asList(listOf(operation)).some((element) =>
      holds(element, byName ? { name } : operation.value),
    );
  };
  return patch.filter(inserts).every(isThere)
    ? patch.filter((operation) => !inserts(operation))
    : patch;
}
