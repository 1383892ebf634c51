import { field, type JsonMap } from '../../document/json.ts';
import { readOptions, type Mistake } from '../../filters/options.ts';
import type { Rule } from '../rule.ts';
import { compilePipeline, stepsOf, type PipelineOptions } from './pipeline.ts';
import { checkUses, usesIn } from './references.ts';
import { ruleSyntax } from './syntax.ts';

/** Compiles one rule. Gives undefined when it has mistakes, and adds every one of them to `options.mistakes`. */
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
  if (
    admission &&
    field(definition['match'], 'kinds') === undefined &&
    !mistakes.some(isAboutMatch)
  ) {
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
    match: { operations: ['CREATE', 'UPDATE'], subresources: [], ...match },
    exclude,
    variables: new Map(variables),
    lookups: new Map(lookups),
    stages,
    tests,
    hasDenyStep,
    needsNamespace:
      [match, ...exclude].some((each) => each.namespaceLabels) ||
      uses.some(({ name }) => name === 'namespaceObject'),
  };
}

/** A misspelt `kinds` or `match` is reported already. */
const isAboutMatch = ({ message }: Mistake): boolean =>
  /did you mean "(kinds|match)"/.test(message);
