import { asMap, field, type JsonMap } from '../../document/json.ts';
import { nearest } from '../../document/nearest.ts';
import { readOptions } from '../../filters/options.ts';
import type { Rule } from '../rule.ts';
import { writesOnce } from './locality.ts';
import { compilePipeline, type PipelineOptions } from './pipeline.ts';
import {
  checkUses,
  expressionsIn,
  usesIn,
  type Use,
  type WrittenExpression,
} from './references.ts';
import { ruleSyntax } from './syntax.ts';
import { stepsOf } from './written-steps.ts';

/**
 * Compiles one rule. Gives undefined when it has mistakes, and adds every one of them to
 * `options.mistakes`.
 */
export function compileRule(
  definition: JsonMap,
  source: string,
  options: PipelineOptions,
): Rule | undefined {
  const { mistakes, admission } = options;
  const written = readOptions(ruleSyntax, definition, mistakes);
  const stages = compilePipeline(definition['pipeline'], options);
  const uses = usesIn(definition);
  mistakes.push(...checkUses(definition, uses));
  if (admission && lacksKinds(definition)) {
    mistakes.push({
      location: ['match'],
      message: 'a served rule must give match.kinds; ["*"] means every kind',
      inKey: true,
    });
  }
  if (!written || mistakes.length > 0) return undefined;

  const {
    metadata,
    match = {},
    exclude = [],
    order = 0,
    mode = 'enforce',
    variables,
    lookups,
    tests = [],
  } = written;
  const hasDenyStep = [...stepsOf(definition)].some(({ step }) => 'deny' in step);
  return {
    name: metadata.name,
    source,
    definition,
    order,
    mode,
    onError: written.onError ?? (hasDenyStep ? 'deny' : 'skip'),
    serverChecks: written.serverChecks ?? true,
    existing: written.existing,
    match: { operations: ['CREATE', 'UPDATE'], subresources: [], ...match },
    exclude,
    variables: new Map(variables),
    lookups: new Map(lookups),
    stages,
    tests,
    hasDenyStep,
    writesOnce: writesOnce(definition),
    needsNamespace:
      [match, ...exclude].some((each) => each.namespaceLabels) ||
      uses.some(({ name }) => name === 'namespaceObject'),
    readsRequestDetails: uses.some(isRequestDetail) || expressionsIn(definition).some(namesCounter),
  };
}

function isRequestDetail({ name, field }: Use): boolean {
  if (name !== 'request') return name === 'now' || name === 'oldObject';
  return field === undefined || field === 'uid' || field === 'userInfo';
}

const namesCounter = ({ source }: WrittenExpression): boolean =>
  /\b(resourceVersion|generation)\b/.test(source);

/** A misspelt `match` or `kinds` does not count, since it is reported as an unknown field. */
function lacksKinds(definition: JsonMap): boolean {
  const match = asMap(definition['match']);
  const isMisspelt = (holder: JsonMap, name: string): boolean =>
    Object.keys(holder).some((key) => key !== name && nearest(key, [name]) === name);
  if (field(match, 'kinds') !== undefined) return false;
  return !isMisspelt(definition, 'match') && !isMisspelt(match, 'kinds');
}
