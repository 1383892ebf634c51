// Which parts of the object an expression reads, to tell where a rule meets its own writes.
import { parse } from '../expression/syntax/parse.ts';
import { childrenOf, type Node } from '../expression/syntax/tree.ts';
import { print, rewrite, textOf, type Cel } from './cel.ts';
import { below, Computed, OBJECT, POD, type Key, type Place } from './changes.ts';

/** Keys from the root of the object or of its Pod. `*` stands for any key or position. */
export type Trail = readonly string[];

/** The trail of each name that stands for a part of the object. */
export type Origins = ReadonlyMap<string, Trail>;

export const ROOTS: Origins = new Map([
  [OBJECT, []],
  [POD, []],
]);

/** Calls that give what they are given, or a stand-in where that is missing. */
const TRANSPARENT = ['orValue', 'value', 'dyn', 'string'];
const LOOPS = /^(all|exists|exists_one|existsOne|filter|map|transform\w+)$/;

/** The place that a chain such as `object.spec.?volumes.orValue([])` reads. */
export function placeOf(node: Node, source: string): Place | undefined {
  if (node.kind === 'name') return { from: node.name, keys: [] };
  if (node.kind === 'call' && TRANSPARENT.includes(node.name)) {
    const inner = node.target ?? node.args[0];
    return inner && placeOf(inner, source);
  }
  if (node.kind !== 'select' && node.kind !== 'index') return undefined;
  const parent = placeOf(node.target, source);
  return parent && below(parent, node.kind === 'select' ? node.field : keyOf(node.index, source));
}

function keyOf(node: Node, source: string): Key {
  const printed = print(node, source);
  return textOf(node) ?? (/^\d+$/.test(printed) ? Number(printed) : new Computed(printed));
}

/** A place's trail, if it is in the object. */
export function trailOf({ from, keys }: Place, origins: Origins): Trail | undefined {
  const start = origins.get(from);
  return start && [...start, ...keys.map((key) => (typeof key === 'string' ? key : '*'))];
}

/** The origins inside a loop over a list. */
export function withElement(origins: Origins, name: string, list: Place | undefined): Origins {
  const trail = list && trailOf(list, origins);
  return trail ? new Map([...origins, [name, [...trail, '*']]]) : origins;
}

/** Whether one trail leads into the other. */
export const overlap = (a: Trail, b: Trail): boolean =>
  a.slice(0, b.length).every((key, at) => key === b[at] || key === '*' || b[at] === '*');

/** The parts of the object that an expression reads. */
export function readsOf(cel: Cel, origins: Origins): Trail[] {
  const visit = (node: Node, known: Origins): Trail[] => {
    const place = placeOf(node, cel) ?? placeOfKeyTest(node, cel);
    const trail = place && trailOf(place, known);
    if (trail) return [trail];
    if (node.kind === 'call' && node.target && LOOPS.test(node.name)) {
      const element = node.args.findLast((each, at) => at < 2 && each.kind === 'name');
      const list = placeOf(node.target, cel);
      if (list && element?.kind === 'name') {
        const inside = withElement(known, element.name, list);
        const body = node.args.slice(node.args.indexOf(element) + 1);
        return body.flatMap((each) => visit(each, inside));
      }
    }
    return childrenOf(node).flatMap((child) => visit(child, known));
  };
  return visit(parse(cel), origins);
}

/** The entry that `'key' in map` asks for. */
export function placeOfKeyTest(node: Node, source: string): Place | undefined {
  if (node.kind !== 'binary' || node.operator !== 'in') return undefined;
  const key = textOf(node.left);
  const map = placeOf(node.right, source);
  const isMap = map?.keys.at(-1) === 'labels' || map?.keys.at(-1) === 'annotations';
  return key !== undefined && isMap ? below(map, key) : undefined;
}

/** An expression with the definitions of some variables in the place of their names. */
export function inlined(cel: Cel, variables: ReadonlyMap<string, Cel>): Cel {
  return rewrite(cel, (node) => {
    if (node.kind !== 'select' || node.target.kind !== 'name') return undefined;
    const definition = node.target.name === 'variables' ? variables.get(node.field) : undefined;
    const others = new Map([...variables].filter(([name]) => name !== node.field));
    return definition && inlined(definition, others);
  });
}
