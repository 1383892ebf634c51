// JMESPath as CEL, with the meaning that Kyverno's fork gives it: a missing key is an error at the
// end of an expression, and null inside an operator or a function's argument.
import { compile } from '@jmespath-community/jmespath';
import { messageOf } from '../../document/errors.ts';
import { isList } from '../../document/json.ts';
import * as cel from '../cel.ts';
import { below } from '../changes.ts';
import { refuse } from '../draft.ts';
import { callFunction } from './functions.ts';
import { HOLE, type Holes } from './holes.ts';
import * as terms from './term.ts';
import { computed, constant, isTruthy, itemsOf, orElse, presenceOf, type Term } from './term.ts';

type Node = ReturnType<typeof compile>;

const COMPARATORS = { EQ: '==', NE: '!=', LT: '<', LTE: '<=', GT: '>', GTE: '>=' };

/** A quoted name, a raw string, a JSON literal, or a position that is a hole. */
const TOKEN = new RegExp(
  String.raw`"(?:[^"\\]|\\.)*"|'((?:\\'|[^'])*)'|\`\s*${HOLE.source}\s*\`|\`(?:[^\`\\]|\\.)*\`|\[\s*${HOLE.source}\s*\]`,
  'gs',
);

/** Translates an expression that reads `input`, and may have holes in its names and literals. */
export function translateJmesPath(source: string, input: Term, holes: Holes): Term {
  const prepared = source.replace(
    TOKEN,
    (token, raw?: string, json?: string, position?: string) => {
      // The library would read `\\` in a raw string as one backslash, and Kyverno reads two.
      if (raw !== undefined) {
        return `\`${JSON.stringify(raw.replaceAll("\\'", "'")).replaceAll('`', '\\u0060')}\``;
      }
      if (json) return `$${json}`;
      return position ? `.lookup(@, $${position})` : token;
    },
  );
  let tree: Node;
  try {
    tree = compile(prepared, { enable_legacy_literals: true });
  } catch (error) {
    refuse(`invalid JMESPath: ${messageOf(error)}`);
  }
  return translate(tree, input, holes);
}

function translate(node: Node, input: Term, holes: Holes): Term {
  const of = (child: Node, from = input): Term => translate(child, from, holes);
  switch (node.type) {
    case 'Identity':
    case 'Current':
      return input;
    case 'Literal':
      if (typeof node.value === 'string') return holes.fill(node.value);
      if (HOLE.test(JSON.stringify(node.value))) {
        refuse('{{ }} inside a JSON literal cannot be translated');
      }
      return constant(node.value);
    case 'Variable':
      return asJson(holes.whole(node.name) ?? refuse(`Kyverno's JMESPath has no $${node.name}`));
    case 'Field':
      return terms.entryOf(input, holes.fill(node.name));
    case 'Index':
      return elementAt(input, node.value);
    case 'Slice':
      return slice(input, node);
    case 'Subexpression':
    case 'IndexExpression':
      return of(node.right, of(node.left));
    case 'Pipe':
      return { ...of(node.right, of(node.left)), failsIfMissing: false };
    case 'Flatten':
      return flatten(of(node.child));
    case 'Projection':
      return project(of(node.left), (element) => of(node.right, element));
    case 'FilterProjection':
      return project(
        of(node.left),
        (element) => of(node.right, element),
        (element) => isTruthy(of(node.condition, element)),
      );
    case 'ValueProjection':
      return projectValues(of(node.left), (value) => of(node.right, value));
    case 'MultiSelectList':
      return { ...terms.listOf(node.children.map((child) => of(child))), ...absenceOf(input) };
    case 'MultiSelectHash': {
      const entries = node.children.map(({ name, value }) => {
        if (HOLE.test(name)) refuse('a key that is computed cannot be translated here');
        return [name, of(value)] as const;
      });
      return { ...terms.record(Object.fromEntries(entries)), ...absenceOf(input) };
    }
    case 'Comparator':
      return compare(of(node.left), COMPARATORS[node.name], of(node.right));
    case 'NotExpression':
      return computed('bool', cel.not(isTruthy(of(node.child))));
    case 'OrExpression':
      return either(of(node.left), of(node.right));
    case 'AndExpression':
      return both(of(node.left), of(node.right));
    case 'Function': {
      const args = node.children.map((child) =>
        child.type === 'ExpressionReference'
          ? (element: Term) => of(child.child, element)
          : of(child),
      );
      return callFunction(node.name, args);
    }
    default:
      return refuse(`Kyverno's JMESPath has no ${node.type}; a key with "-" in it needs quotes`);
  }
}

const absenceOf = ({ present, failsIfMissing }: Term): Partial<Term> =>
  present ? { present, failsIfMissing } : {};

/** A value that was pasted between backticks, where its text is read as JSON. */
const asJson = (term: Term): Term =>
  term.type === 'string' || term.type === 'any'
    ? computed('any', `fromYaml(${terms.textOf(term)})`)
    : term;

/** What is meant for a list gives null for any other value. */
const isNoList = ({ type, constant: value }: Term): boolean =>
  value === null || (type !== 'list' && type !== 'any');

function elementAt(list: Term, position: number): Term {
  if (isNoList(list)) return constant(null);
  if (isList(list.constant)) return constant(list.constant.at(position) ?? null);
  const common = { ...itemsOf(list), failsIfMissing: false, needs: list.needs };
  if (position >= 0) {
    return {
      ...common,
      ...terms.presenceBelow(list, (target) => cel.index(target, String(position), '?')),
      cel: cel.index(list.cel, String(position)),
      place: list.place && below(list.place, position),
    };
  }
  const backwards = computed('list', cel.call(orElse(list, '[]'), 'reverse'));
  return { ...elementAt(backwards, -position - 1), ...common };
}

function slice(list: Term, { start, stop, step }: Extract<Node, { type: 'Slice' }>): Term {
  const whole = { ...terms.shapeOnly(list), type: 'list', present: list.present } as const;
  if (step === -1 && start === null && stop === null) {
    return { ...whole, cel: cel.call(list.cel, 'reverse') };
  }
  if (step !== null && step !== 1) refuse('a slice with a step cannot be translated');
  const size = `size(${list.cel})`;
  const bound = (at: number): string =>
    at < 0 ? `math.greatest(${size} - ${-at}, 0)` : `math.least(${at}, ${size})`;
  const from = start ? bound(start) : '0';
  const to = stop === null ? size : `math.greatest(${from}, ${bound(stop)})`;
  return { ...whole, cel: cel.call(list.cel, 'slice', from, to) };
}

function flatten(list: Term): Term {
  if (isNoList(list)) return constant(null);
  const { members } = list;
  if (members?.every(({ type }) => type === 'list')) {
    const joined = members
      .map((each) => orElse(each, '[]'))
      .reduce((a, b) => cel.binary(a, '+', b));
    return {
      type: 'list',
      cel: joined,
      items: itemsOf(members[0]!),
      joins: members,
      present: list.present,
    };
  }
  const items = itemsOf(list);
  // Kubernetes has no lists of lists, so a list of the object is flat even where it has no schema.
  if (items.type !== 'list' && (items.type !== 'any' || list.place)) {
    return { ...list, type: 'list', failsIfMissing: false };
  }
  const flat = (source: string): string => cel.call(source, 'flatten');
  return {
    type: 'list',
    cel: flat(list.cel),
    orEmpty: flat(orElse(list, '[]')),
    present: list.present,
    items: items.type === 'list' ? itemsOf(items) : undefined,
  };
}

/** What a function gives for each element that passes a test, without the nulls. */
function project(
  list: Term,
  body: (element: Term) => Term,
  test?: (element: Term) => string,
): Term {
  if (isNoList(list)) return constant(null);
  const items = itemsOf(list);
  const mayHoldNull =
    list.members?.some(({ present }) => present) || (items.type === 'any' && !list.place);
  const element: Term = { ...items, cel: 'e', present: mayHoldNull ? 'e != null' : undefined };
  const result = body(element);
  const condition = cel.and(test?.(element) ?? 'true', presenceOf(result));
  if (result === element && condition === 'true') {
    return { ...list, type: 'list', failsIfMissing: false };
  }
  const mapped = (source: string): string => {
    if (result === element) return cel.call(source, 'filter', 'e', condition);
    return cel.call(source, 'map', 'e', ...(condition === 'true' ? [] : [condition]), result.cel);
  };
  return {
    type: 'list',
    cel: mapped(list.cel),
    orEmpty: mapped(orElse(list, '[]')),
    present: list.present,
    items: terms.shapeOnly(result),
    isLookedUp: list.isLookedUp,
  };
}

function projectValues(map: Term, body: (value: Term) => Term): Term {
  if (map.mapValues) return map.mapValues(body);
  const values = callFunction('values', [map]);
  return project({ ...values, present: map.present }, body);
}

function compare(left: Term, operator: string, right: Term): Term {
  if (operator === '==' || operator === '!=') {
    return computed('bool', cel.binary(orElse(left, 'null'), operator, orElse(right, 'null')));
  }
  const isNumber = (term: Term): string =>
    term.type === 'any'
      ? `type(${orElse(term, 'null')}) in [int, double]`
      : cel.and(String(term.type === 'number'), presenceOf(term));
  const present = cel.and(isNumber(left), isNumber(right));
  return {
    type: 'bool',
    cel: cel.binary(left.cel, operator, right.cel),
    present: present === 'true' ? undefined : present,
  };
}

/** `left || right` */
function either(given: Term, right: Term): Term {
  const takesLeft = isTruthy(given);
  const left = given.ifTruthy?.value ?? given;
  if (takesLeft === 'true') return left;
  if (takesLeft === 'false') return right;
  if (right.constant === null) {
    return { ...terms.shapeOnly(left), cel: left.cel, present: takesLeft };
  }
  if (given.type === 'bool' && right.type === 'bool') {
    return computed('bool', cel.or(takesLeft, isTruthy(right)));
  }
  const isEmptyList = right.cel === '[]';
  const isAlike = left.type === right.type || (isEmptyList && left.type === 'any');
  const shape = isAlike
    ? { ...terms.shapeOnly(left), type: right.type }
    : { type: 'any' as const, isLookedUp: left.isLookedUp };
  const isItsZero =
    isAlike && !given.ifTruthy && (isTruthy(right) === 'false' || left.type === 'number');
  return {
    ...shape,
    cel: isItsZero ? orElse(left, right.cel) : cel.ternary(takesLeft, left.cel, right.cel),
    present: right.present && cel.or(takesLeft, right.present),
    place: isItsZero && isEmptyList ? left.place : undefined,
    joins: isItsZero && isEmptyList ? left.joins : undefined,
  };
}

/** `left && right` */
function both(left: Term, right: Term): Term {
  const takesRight = isTruthy(left);
  if (left.type === 'bool' && right.type === 'bool') {
    return computed('bool', cel.and(takesRight, isTruthy(right)));
  }
  return {
    ...computed('any', cel.ternary(takesRight, orElse(right, 'null'), orElse(left, 'null'))),
    ifTruthy: { condition: cel.and(takesRight, isTruthy(right)), value: right },
  };
}
