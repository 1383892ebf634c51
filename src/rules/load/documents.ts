import { formatProblem, type Problem } from '../../document/errors.ts';
import { asString, field, isMap, type Json, type JsonMap } from '../../document/json.ts';
import { unwrapLists } from '../../document/lists.ts';
import type { Location } from '../../document/location.ts';
import { describeResource, kindOf, nameOf } from '../../document/resource.ts';
import type { Mistake } from '../../filters/options.ts';
import type { Filters } from '../../filters/registry.ts';
import { visitNodes } from '../../formats/syntax/tree.ts';
import { offsetOf, readYaml, type YamlDocument } from '../../formats/yaml.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { Rule } from '../rule.ts';
import { tenancyErrors, tenancyWarnings, type Tenant } from '../tenancy.ts';
import { runTests } from '../tests.ts';
import { compileRule } from './compile.ts';
import { configMapWarnings, ruleKeysOf } from './config-map.ts';
import { lintForAdmission } from '../lint/admission.ts';
import { lint } from '../lint/index.ts';

export interface ReadOptions {
  readonly kinds: Filters;
  readonly admission: boolean;
  readonly tests: boolean;
  readonly schemas: SchemaCatalog;
  readonly deadline?: number;
  readonly warnForAdmission?: boolean;
  readonly tenant?: Tenant | undefined;
}

/** What one document that should be a rule turned out to be. */
export interface Entry {
  /** Absent when the document is too broken to tell, or is no rule. */
  readonly name?: string | undefined;
  /** Present when it compiled, even if its tests then failed. */
  readonly rule?: Rule | undefined;
  /** Where it starts, as a problem to be given a message. */
  readonly start: Problem;
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
}

/** An entry with each of its positions changed. */
export const moved = (entry: Entry, move: (problem: Problem) => Problem): Entry => ({
  ...entry,
  start: move(entry.start),
  errors: entry.errors.map(move),
  warnings: entry.warnings.map(move),
});

/** The entry of what cannot be read as a rule at all. */
export const unreadable = (...errors: readonly Problem[]): Entry => ({
  start: errors[0]!,
  errors,
  warnings: [],
});

/** Reads the rules in a text: Rule documents, lists of them, and ConfigMaps that hold them. */
export function readEntries(text: string, file: string, options: ReadOptions): Entry[] {
  return readYaml(text, file).flatMap((document) => {
    const problems = [...swallowedNegations(document), ...document.problems];
    if (problems.length > 0) return unreadable(...problems);
    const isWrapper = (wrapper: Json): boolean => !isMap(wrapper) || kindOf(wrapper) === 'List';
    return unwrapLists(document.value, isWrapper).flatMap(({ value, location }) =>
      entriesAt(document, value, location, options),
    );
  });
}

/**
 * YAML takes a leading "!" for a tag and drops it, which would turn `if: !has(x)` or `labels:
 * !legacy` around.
 */
function swallowedNegations({ root, source }: YamlDocument): Problem[] {
  const problems: Problem[] = [];
  if (!source.text.includes('!')) return problems;
  visitNodes(root, ({ tag, start }) => {
    if (!tag?.startsWith('!')) return;
    const offset = source.text.lastIndexOf('!', start - 1);
    problems.push(source.problem(offset, 'a value that starts with "!" must be in quotes'));
  });
  return problems;
}

function entriesAt(
  document: YamlDocument,
  value: Json,
  at: Location,
  options: ReadOptions,
): Entry[] {
  const place = ({ location, message, inKey }: Mistake): Problem =>
    document.source.problem(
      offsetOf(document, [...at, ...location], inKey ? 'key' : 'value'),
      message,
    );
  const start = place({ location: ['metadata', 'name'], message: '' });
  const remark = (message: string): Entry => ({
    start,
    errors: [],
    warnings: [{ ...start, message }],
  });

  if (!isMap(value)) {
    const message = 'expected a Rule, with apiVersion, kind, metadata and pipeline';
    return [unreadable({ ...start, message })];
  }
  if (kindOf(value) === 'ConfigMap') {
    const entries = ruleKeysOf(value).flatMap((key) =>
      entriesInKey(document, value, [...at, 'data', key], options),
    );
    return [...entries, ...configMapWarnings(value).map(remark)];
  }
  if (isOtherManifest(value)) {
    return [remark(`${describeResource(value)} is no Rule, and is ignored`)];
  }

  const mistakes: Mistake[] = [];
  const rule = compileRule(value, document.source.file, { ...options, mistakes });
  const tested = rule && options.tests ? testsOf(rule, options) : { errors: [], warnings: [] };
  mistakes.push(...tested.errors);
  if (rule && options.tenant) mistakes.push(...tenancyErrors(rule, options.tenant));
  const distinct = new Map(mistakes.map(place).map((problem) => [formatProblem(problem), problem]));
  const errors = [...distinct.values()].sort((a, b) => a.line - b.line || a.column - b.column);
  const warnings = rule ? [...warningsOn(rule, options), ...tested.warnings].map(place) : [];
  return [{ name: nameOf(value) || undefined, rule, start, errors, warnings }];
}

function testsOf(rule: Rule, options: ReadOptions): { errors: Mistake[]; warnings: Mistake[] } {
  const { admission, schemas, deadline } = options;
  const errors: Mistake[] = [];
  const warnings: Mistake[] = [];
  for (const [index, result] of runTests(rule, { admission, schemas, deadline }).entries()) {
    const location = ['tests', index];
    const test = `the test "${result.name}"`;
    if (result.failure) {
      errors.push({ location, message: `${test} fails: ${result.failure.message}` });
    }
    for (const warning of result.warnings) {
      warnings.push({ location, message: `in ${test}, ${warning}` });
    }
  }
  return { errors, warnings };
}

function warningsOn(rule: Rule, options: ReadOptions): Mistake[] {
  const { kinds, schemas, warnForAdmission, tenant } = options;
  return [
    ...lint(rule, schemas),
    ...(warnForAdmission ? lintForAdmission(rule, kinds, schemas) : []),
    ...(tenant ? tenancyWarnings(rule, tenant) : []),
  ];
}

/** Whether a document is clearly something else, rather than a rule with a mistake in its head. */
function isOtherManifest(document: JsonMap): boolean {
  const apiVersion = (asString(document['apiVersion']) ?? '').toLowerCase();
  const kind = kindOf(document).toLowerCase();
  if (!apiVersion || !kind) return false;
  return !apiVersion.startsWith('graft') && kind !== 'rule' && !('pipeline' in document);
}

/** The rules under one key of a ConfigMap's manifest, with positions in the manifest's own text. */
function entriesInKey(
  document: YamlDocument,
  configMap: JsonMap,
  at: Location,
  options: ReadOptions,
): Entry[] {
  const { source } = document;
  const offset = offsetOf(document, at);
  const holder = source.problem(offset, '');
  const text = asString(field(configMap['data'], at.at(-1) as string));
  if (text === undefined) {
    return [
      unreadable({ ...holder, message: 'expected the rules as a string; start it with "|"' }),
    ];
  }

  const lines = source.text[offset] === '|' ? source.text.split('\n') : undefined;
  const inner = text.split('\n');
  const move = (problem: Problem): Problem => {
    const excerpt = lines?.[holder.line + problem.line - 1]?.trimEnd();
    if (excerpt === undefined) {
      return {
        ...holder,
        message: `${at.at(-1)}:${problem.line}:${problem.column}: ${problem.message}`,
      };
    }
    const indent = excerpt.length - (inner[problem.line - 1] ?? '').trimEnd().length;
    return {
      ...problem,
      line: holder.line + problem.line,
      column: problem.column + indent,
      excerpt,
    };
  };
  return readEntries(text, source.file, options).map((entry) => moved(entry, move));
}
