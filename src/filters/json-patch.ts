import jsonPatch from 'fast-json-patch';
import type { PatchOperation } from '../document/diff.ts';
import { InputError } from '../document/errors.ts';
import { equal, field, isList, isMap, type Json } from '../document/json.ts';
import { find, update, type ForeignStep, type Found } from '../document/walk.ts';

/** An operation of RFC 6902. */
export type Operation =
  | PatchOperation
  | { readonly op: 'test'; readonly path: string; readonly value: Json }
  | { readonly op: 'move' | 'copy'; readonly path: string; readonly from: string };

/**
 * A `test` failed, or a `remove` or `move` had no source: what a rule takes for "this does not
 * apply".
 */
const unmetPatch = (message: string): InputError =>
  new InputError(message, { code: 'PATCH_UNMET' });

/**
 * Applies a JSON Patch once and strictly, copying on write. It calls `onElementRemoved` for each
 * removal from a list.
 */
export function applyJsonPatch(
  document: Json,
  patch: readonly Operation[],
  onElementRemoved?: () => void,
): Json {
  let current = document;
  const remove = (pointer: string): void => {
    const { parent, value } = placeOf(current, pointer);
    if (value === undefined) throw unmetPatch(`there is nothing at ${pointer}`);
    if (isList(parent?.value)) onElementRemoved?.();
    current = edit(current, { op: 'remove', path: pointer });
  };
  for (const operation of patch) {
    const { op, path } = operation;
    if (op === 'remove') {
      remove(path);
    } else if (op === 'test') {
      const { value } = placeOf(current, path);
      if (!equal(value, operation.value)) throw unmetPatch(`the test of ${path} failed`);
    } else if ('from' in operation) {
      const { from } = operation;
      const { value } = placeOf(current, from);
      if (op === 'move') {
        if (path.startsWith(`${from}/`)) {
          throw new InputError(`${from} cannot be moved into itself`);
        }
        remove(from);
      }
      if (value === undefined) throw new InputError(`there is nothing to copy at ${from}`);
      current = edit(current, { op: 'add', path, value });
    } else {
      current = edit(current, operation);
    }
  }
  return current;
}

/**
 * Checks that some data is an operation. Members that the operation does not use are ignored, as
 * the RFC says.
 */
export function readOperation(json: Json): Operation {
  const op = field(json, 'op');
  const value = field(json, 'value');
  const pointer = (member: string): string => {
    const text = field(json, member);
    if (typeof text === 'string' && (text === '' || text.startsWith('/'))) return text;
    throw new InputError(
      `a patch operation needs "${member}": a JSON Pointer such as /spec/replicas`,
    );
  };
  if (op === 'remove') return { op, path: pointer('path') };
  if (op === 'move' || op === 'copy') return { op, path: pointer('path'), from: pointer('from') };
  if (op !== 'add' && op !== 'replace' && op !== 'test') {
    throw new InputError('a patch operation needs "op": add, remove, replace, move, copy or test');
  }
  if (value === undefined) throw new InputError(`the patch operation "${op}" needs "value"`);
  return { op, path: pointer('path'), value };
}

const POSITION = /^(0|[1-9]\d*)$/;
const FROM_END = /^-0*[1-9]\d*$/;

/** Where a JSON Pointer leads. */
export interface Place {
  /** What holds the value. Undefined if that is missing too, and for the whole document. */
  readonly parent?: Found | undefined;
  /** The pointer's last token, unescaped. */
  readonly key: string;
  readonly value: Json | undefined;
}

/** Follows a JSON Pointer. With `fromEnd`, as in kustomize, a position may be negative. */
export function placeOf(document: Json, pointer: string, fromEnd = false): Place {
  const keys = pointer.split('/').slice(1).map(jsonPatch.unescapePathComponent);
  const stepFor =
    (key: string): ForeignStep =>
    (node) => {
      if (isMap(node)) return { next: [key] };
      const isPosition = POSITION.test(key) || (fromEnd && FROM_END.test(key));
      return isList(node) && isPosition ? { next: [Number(key)] } : {};
    };
  const key = keys.pop();
  if (key === undefined) return { key: '', value: document };
  const [parent] = find(document, keys.map(stepFor));
  return { parent, key, value: parent && find(parent.value, [stepFor(key)])[0]?.value };
}

/**
 * Adds, replaces or removes one value. fast-json-patch edits in place, so it gets a copy of the map
 * or list that holds the value. Its checks, and its `move` and `copy`, go through `JSON.stringify`,
 * which throws on an integer past 2^53, so those are done here.
 */
function edit(document: Json, operation: PatchOperation): Json {
  const { op, path } = operation;
  if (path === '') {
    if (op === 'remove') throw new InputError('the whole document cannot be removed');
    return operation.value;
  }
  const { parent, key, value } = placeOf(document, path);
  const holder = parent?.value;
  const hasRoom = isList(holder) ? key === '-' || key === String(holder.length) : isMap(holder);
  if (!parent || (value === undefined && !(op === 'add' && hasRoom))) {
    throw new InputError(`cannot ${op} at ${path}: there is no such place`);
  }
  const local = { ...operation, path: path.slice(path.lastIndexOf('/')) };
  // In a map with no prototype, `__proto__` is a key like any other, so it need not be banned.
  const copy = isList(holder)
    ? [...holder]
    : (Object.assign(Object.create(null), holder) as object);
  jsonPatch.applyOperation(copy, local, false, true, false);
  return update(document, parent.location, () => (isList(holder) ? copy : { ...copy }) as Json);
}
