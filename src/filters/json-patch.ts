import jsonPatch from 'fast-json-patch';
import { InputError } from '../document/errors.ts';
import {
  equal,
  field,
  isList,
  isMap,
  withField,
  type Json,
  type JsonList,
} from '../document/json.ts';

/** An operation of RFC 6902. */
export type Operation =
  | { readonly op: 'add' | 'replace' | 'test'; readonly path: string; readonly value: Json }
  | { readonly op: 'move' | 'copy'; readonly path: string; readonly from: string }
  | { readonly op: 'remove'; readonly path: string };

/** A `test` failed, or a `remove` or `move` had no source: what a rule takes for "this does not apply". */
const unmetPatch = (message: string): InputError =>
  new InputError(message, { code: 'PATCH_UNMET' });

/** Applies a JSON Patch once and strictly, copying on write. It calls `onElementRemoved` for each removal from a list. */
export function applyJsonPatch(
  document: Json,
  patch: readonly Operation[],
  onElementRemoved?: () => void,
): Json {
  const remove = (from: Json, pointer: string): Json => {
    if (read(from, pointer) === undefined) throw unmetPatch(`there is nothing at ${pointer}`);
    if (isList(read(from, pointer.slice(0, pointer.lastIndexOf('/'))))) onElementRemoved?.();
    return write(from, pointer, 'remove', null);
  };
  return patch.reduce((current: Json, operation) => {
    if (operation.op === 'remove') return remove(current, operation.path);
    if ('value' in operation) {
      if (operation.op !== 'test')
        return write(current, operation.path, operation.op, operation.value);
      if (equal(read(current, operation.path), operation.value)) return current;
      throw unmetPatch(`the test of ${operation.path} failed`);
    }
    const { op, from, path } = operation;
    const value = read(current, from);
    if (op === 'copy' && value === undefined)
      throw new InputError(`there is nothing to copy at ${from}`);
    if (op === 'move' && path.startsWith(`${from}/`))
      throw new InputError(`${from} cannot be moved into itself`);
    return write(op === 'move' ? remove(current, from) : current, path, 'add', value!);
  }, document);
}

/** Checks that some data is an operation. Members that the operation does not use are ignored, as the RFC says. */
export function readOperation(json: Json): Operation {
  const [op, value] = [field(json, 'op'), field(json, 'value')];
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
const tokensOf = (pointer: string): string[] =>
  pointer.split('/').slice(1).map(jsonPatch.unescapePathComponent);

function child(node: Json | undefined, token: string): Json | undefined {
  if (isList(node)) return POSITION.test(token) ? node[Number(token)] : undefined;
  return field(node, token);
}

const read = (document: Json, pointer: string): Json | undefined =>
  tokensOf(pointer).reduce(child, document);

type Edit = 'add' | 'replace' | 'remove';

// The library edits in place and refuses the keys `__proto__` and `constructor`, so it is given one copied list at a time.
function write(document: Json, pointer: string, op: Edit, value: Json): Json {
  const missing = (): InputError =>
    new InputError(`cannot ${op} at ${pointer}: there is no such place`);
  const edit = (node: Json | undefined, [token, ...rest]: string[]): Json => {
    if (token === undefined) return value;
    const old = child(node, token);
    const here = rest.length > 0 ? 'replace' : op;
    if (here !== 'add' && old === undefined) throw missing();
    const fresh = edit(old, rest);
    if (here !== 'remove' && (here === 'replace' || isMap(node)) && equal(old, fresh)) return node!;
    if (isMap(node)) return withField(node, token, here === 'remove' ? undefined : fresh);
    if (!isList(node) || !(token === '-' || (POSITION.test(token) && Number(token) <= node.length)))
      throw missing();
    return jsonPatch.applyOperation<JsonList>([...node], {
      op: here,
      path: `/${token}`,
      value: fresh,
    }).newDocument;
  };
  if (pointer === '' && op === 'remove')
    throw new InputError('the whole document cannot be removed');
  return edit(document, tokensOf(pointer));
}
