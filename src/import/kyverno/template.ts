// Kyverno's `{{ }}`. It pastes values into text before it parses that text, be it JMESPath or YAML.
// Here each becomes a hole that survives parsing, so that a value never turns into syntax.
import { isList, isMap, type Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import { refuse } from '../draft.ts';
import { translateJmesPath } from './jmespath.ts';
import { Holes } from './holes.ts';
import { constant, listOf, record, type Term } from './term.ts';

/** What `{{ }}` can read. */
export interface Scope {
  /** The value of a name such as `request` or `element`, if there is one. */
  readonly variable: (name: string) => Term | undefined;
  /** What `{{ @ }}` stands for. */
  readonly current?: Term | undefined;
}

const INNERMOST = /(?<!\\)\{\{((?:\{[^{}]*\}|[^{}])*)\}\}/;

/** A text with a hole for each `{{ }}`. */
export function withHoles(text: string, scope: Scope, holes: Holes): string {
  const reference = /(?<!\\)\$\(.[^ ]*\)/.exec(text);
  if (reference) {
    refuse(`${reference[0]} refers to another part of the policy; write its value there`);
  }
  let rest = text.replace(/\\(\$\(.[^ )]*\))/g, '$1');
  while (INNERMOST.test(rest)) {
    rest = rest.replace(INNERMOST, (_, inside: string) => {
      const expression = inside.trim().replace(/^-/, '').trim();
      if (expression !== '@') return holes.add(translateJmesPath(expression, rootOf(scope), holes));
      return holes.add(scope.current ?? refuse('{{ @ }} is translated only outside of lists'));
    });
  }
  return rest.replaceAll('\\{{', '{{');
}

/** What JMESPath starts from. */
function rootOf(scope: Scope): Term {
  const unknown = (name: Json | undefined): Term =>
    // `""` and `null` are often meant as values. They name variables, and so give null.
    name === '' || name === 'null'
      ? constant(null)
      : refuse(`unknown variable ${JSON.stringify(name ?? '{{ }}')}`);
  return {
    type: 'map',
    cel: 'context',
    entry: ({ constant: name }) =>
      (typeof name === 'string' && scope.variable(name)) || unknown(name),
  };
}

/** A JMESPath that stands outside of `{{ }}`, and may hold some. */
export function query(text: string, scope: Scope, input: Term = rootOf(scope)): Term {
  const holes = new Holes();
  return translateJmesPath(withHoles(text, scope, holes), input, holes);
}

/**
 * Data whose strings may hold `{{ }}`. A string that is one `{{ }}` alone keeps its value's type.
 */
export function interpolate(value: Json, scope: Scope): Term {
  if (isList(value)) return listOf(value.map((each) => interpolate(each, scope)));
  if (isMap(value)) {
    if (!printJson(value).includes('{{')) return constant(value);
    const entries = Object.entries(value).map(([key, each]) => {
      if (key.includes('{{')) refuse('a key that is computed cannot be translated here');
      return [key, interpolate(each, scope)] as const;
    });
    return record(Object.fromEntries(entries));
  }
  if (typeof value !== 'string') return constant(value);
  const holes = new Holes();
  const text = withHoles(value, scope, holes);
  return holes.whole(text) ?? holes.fill(text);
}
