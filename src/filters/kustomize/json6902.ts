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
import { metadataField } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { applyJsonPatch, readOperation, type Operation } from '../json-patch.ts';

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
  // There, a resource always has annotations to add to.
  const lends =
    !isMap(valueAt(resource, ANNOTATIONS)) &&
    patch.some(({ path }) => path.startsWith('/metadata/annotations'));
  const patched = patch.reduce(
    (current: Json, operation) =>
      applyJsonPatch(current, [forgive(operation, current)], onElementRemoved),
    lends ? update(resource, ANNOTATIONS, () => ({})) : resource,
  );
  const unused = lends && Object.keys(asMap(metadataField(patched, 'annotations'))).length === 0;
  return unused
    ? update(patched, ['metadata'], (old) => old && withField(asMap(old), 'annotations', undefined))
    : patched;
}

/** A position may count from the end, `replace` may add a key, and a missing key tests as null. */
function forgive(operation: Operation, resource: Json): Operation {
  const { pointer: path, parent, value } = follow(resource, operation.path, operation.op === 'add');
  if ('from' in operation)
    return { ...operation, path, from: follow(resource, operation.from).pointer };
  if (value === undefined && isMap(parent)) {
    if (operation.op === 'replace') return { ...operation, op: 'add', path };
    if (operation.op === 'test' && operation.value === null)
      return { op: 'test', path: '', value: resource };
  }
  return { ...operation, path };
}

interface Place {
  /** With each position counted from the start. */
  readonly pointer: string;
  readonly parent?: Json | undefined;
  readonly value: Json | undefined;
}

function follow(resource: Json, pointer: string, inserts = false): Place {
  const tokens = pointer.split('/').slice(1);
  return tokens.reduce<Place>(
    ({ pointer, value: parent }, token, depth) => {
      if (!isList(parent)) {
        const key = token.replaceAll('~1', '/').replaceAll('~0', '~');
        return { pointer: `${pointer}/${token}`, parent, value: field(parent, key) };
      }
      const end = parent.length + (inserts && depth === tokens.length - 1 ? 1 : 0);
      const position = /^-\d+$/.test(token) ? String(end + Number(token)) : token;
      return { pointer: `${pointer}/${position}`, parent, value: parent[Number(position)] };
    },
    { pointer: '', value: resource },
  );
}

/** The patch without its insertions into lists, if the resource already has every element that they would add. */
export function withoutRepeats(resource: Json, patch: readonly Operation[]): readonly Operation[] {
  const listOf = ({ path }: Operation): Json | undefined => follow(resource, path).parent;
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
