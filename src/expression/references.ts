// What an expression reads from outside, for checks that are made without running it.
import { qualifiedName } from './calls.ts';
import { keyOf } from './fields.ts';
import { variablesBoundBy } from './macros.ts';
import { parse } from './syntax/parse.ts';
import {
  childrenOf,
  dottedName,
  suggestBrackets,
  type Node,
  type NodeOf,
  type Span,
} from './syntax/tree.ts';
import { TYPE_NAMES } from './types.ts';

/** A variable that an expression reads, and the field that it takes of it. */
export interface Reference {
  readonly name: string;
  readonly field?: string;
  /** For a message, where the name may be the end of a key, as in `labels.cost-center`. */
  readonly advice?: string;
}

/**
 * A place below a variable. Null in the path stands for any element of a list, or value of a map.
 */
interface Place {
  readonly variable: string;
  readonly path: readonly (string | null)[];
}

/** One field that an expression reads: the last of `path`. The span is that of the field's name. */
export type Selection = Place & Span;

/** All that an expression reads. */
export interface Reads {
  readonly references: Reference[];
  readonly selections: Selection[];
}

/** The variables of the macros round a node, and the place that each stands for, if known. */
type Locals = ReadonlyMap<string, Place | undefined>;

const below = (place: Place | undefined, step: string | null): Place | undefined =>
  place && { variable: place.variable, path: [...place.path, step] };

/** Finds what a source reads. In `object.a.all(x, x.b)`, the last selection is of `a[*].b`. */
export function readsOf(source: string): Reads {
  const references: Reference[] = [];
  const selections: Selection[] = [];

  /** Notes what a node reads, and gives the place that its value comes from, if there is one. */
  function visit(node: Node, locals: Locals, field?: string): Place | undefined {
    const { start, end } = node;
    if (node.kind === 'name' && locals.has(node.name)) return locals.get(node.name);
    if (TYPE_NAMES.has(dottedName(node) ?? '')) return undefined;
    switch (node.kind) {
      case 'name': {
        const advice = /[-/]/.test(source.charAt(start - 1)) ? suggestBrackets(source, node) : '';
        references.push({ name: node.name, ...(field && { field }), ...(advice && { advice }) });
        return { variable: node.name, path: [] };
      }
      case 'select': {
        const place = below(visit(node.target, locals, node.field), keyOf(node));
        if (place) selections.push({ ...place, start: end - node.field.length, end });
        return place;
      }
      case 'index': {
        const target = visit(node.target, locals);
        visit(node.index, locals);
        const key = node.index.kind === 'literal' ? node.index.value : null;
        if (typeof key !== 'string') return below(target, null);
        const place = below(target, key);
        if (place) selections.push({ ...place, start: node.index.start, end: node.index.end });
        return place;
      }
      case 'call':
        return visitCall(node, locals);
      default:
        for (const child of childrenOf(node)) visit(child, locals);
        return undefined;
    }
  }

  function visitCall(node: NodeOf<'call'>, locals: Locals): Place | undefined {
    const [first, second] = variablesBoundBy(node);
    if (first !== undefined && node.name === 'bind') {
      return visit(node.args[2]!, new Map(locals).set(first, visit(node.args[1]!, locals)));
    }
    const target = node.target && !qualifiedName(node) ? visit(node.target, locals) : undefined;
    const inner = new Map(locals);
    const element = ['optMap', 'optFlatMap'].includes(node.name) ? target : below(target, null);
    if (first !== undefined) inner.set(first, second === undefined ? element : undefined);
    if (second !== undefined) inner.set(second, element);
    for (const argument of node.args) visit(argument, inner);
    return ['filter', 'sortBy', 'orValue', 'value'].includes(node.name) ? target : undefined;
  }

  visit(parse(source), new Map());
  return { references, selections };
}
