// What the operations of a computed patch write and read. Their paths are often put together as
// the patch runs, so a field is known by its whole pointer where that can be had, and otherwise by
// its last key.
import { equal } from '../document/json.ts';
import { parse } from '../expression/syntax/parse.ts';
import { childrenOf, type Node } from '../expression/syntax/tree.ts';
import { entryOf, operandsOf, textOf, type Cel } from './cel.ts';
import { Computed, OBJECT, type Place } from './changes.ts';
import { placeOf } from './reads.ts';

/** A field of the object: all of its keys from the root, or only the last. */
export interface Field {
  readonly keys: readonly string[];
  readonly isWhole: boolean;
}

/** A write, and the fields that go into its value. */
export interface Operation {
  readonly target: Field | undefined;
  readonly sources: readonly Field[];
}

const OTHER_OBJECTS = ['request', 'oldObject', 'namespaceObject', 'lookups', 'params'];

/** Whether two fields may be the same. */
export function mayBeSame(a: Field | undefined, b: Field | undefined): boolean {
  if (!a || !b || a.keys.length === 0) return false;
  return a.isWhole && b.isWhole ? equal(a.keys, b.keys) : a.keys.at(-1) === b.keys.at(-1);
}

/** The field at a place, unless that is in another object. */
export function fieldAt({ from, keys }: Place): Field | undefined {
  if (OTHER_OBJECTS.includes(from) || keys.at(-1) instanceof Computed) return undefined;
  const known = keys.filter((key) => typeof key !== 'object').map(String);
  return { keys: known, isWhole: from === OBJECT && known.length === keys.length };
}

/** The field that an operation's `path` or `from` leads to. */
export function fieldOfPointer(pointer: Node | undefined): Field | undefined {
  const end = pointer && operandsOf(pointer, '+').at(-1);
  const escaped =
    end?.kind === 'call' && end.name === 'escapeKey' ? textOf(end.args[0]) : undefined;
  if (escaped !== undefined) return { keys: [escaped], isWhole: false };
  const tokens = textOf(end)?.split('/').slice(1);
  return (
    tokens && {
      keys: tokens.map((token) => token.replaceAll('~1', '/').replaceAll('~0', '~')),
      isWhole: end === pointer,
    }
  );
}

/** The operations that are written out anywhere in a patch's expression. */
export function operationsIn(source: Cel, node = parse(source)): Operation[] {
  if (!entryOf(node, 'op')) return childrenOf(node).flatMap((child) => operationsIn(source, child));
  const op = textOf(entryOf(node, 'op'));
  if (op === 'test') return [];
  const value = entryOf(node, 'value');
  const copied = op === 'copy' ? fieldOfPointer(entryOf(node, 'from')) : undefined;
  const sources = [...(value ? sourcesOf(source, value) : []), ...(copied ? [copied] : [])];
  return [{ target: fieldOfPointer(entryOf(node, 'path')), sources }];
}

/** The fields that go into a value, apart from those that only choose it. */
export function sourcesOf(source: Cel, node = parse(source)): Field[] {
  const place = placeOf(node, source);
  if (place) return [fieldAt(place) ?? []].flat();
  if (node.kind === 'call' && ['filter', 'exists', 'all'].includes(node.name)) return [];
  const parts = node.kind === 'conditional' ? [node.then, node.otherwise] : childrenOf(node);
  return parts.flatMap((child) => sourcesOf(source, child));
}
