import {
  asList,
  describeType,
  isList,
  isMap,
  mapValues,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import type { FilterDefinition } from '../../filters/filter.ts';
import { NODE_FILTERS } from '../../filters/kyaml/pipeline.ts';
import { readOptions, unknownField, type Mistake } from '../../filters/options.ts';
import { VERBS, type Filters } from '../../filters/registry.ts';
import type { Rule, StreamStage } from '../rule.ts';
import type { RuleFilter } from '../run/rule-run.ts';
import { action, atEach, binding, insideText, sequence, when } from '../run/steps.ts';
import { stepSyntax } from './syntax.ts';

export interface PipelineOptions {
  /** The filters that `kind` may name. */
  readonly kinds: Filters;
  readonly admission: boolean;
  readonly mistakes: Mistake[];
}

const COMMON_KEYS = Object.keys(stepSyntax.shape);
const ACTIONS = [...VERBS.keys(), 'pipeline', 'kind'];
/** What a transformer's configuration has when it is pasted from kustomize. */
const PASTED_KEYS = ['apiVersion', 'metadata'];

/** Compiles a rule's steps. With mistakes, which are all added to `options.mistakes`, the result is not to be used. */
export function compilePipeline(steps: Json | undefined, options: PipelineOptions): Rule['stages'] {
  const stages: (RuleFilter[] | StreamStage)[] = [];
  asList(steps).forEach((json, index) => {
    const step = compileStep(json, ['pipeline', index], options);
    const last = stages.at(-1);
    if (typeof step === 'object') stages.push(step);
    else if (step && Array.isArray(last)) last.push(step);
    else if (step) stages.push([step]);
  });
  return stages.map((stage) => (Array.isArray(stage) ? sequence(stage) : stage));
}

function compileStep(
  step: Json,
  location: Location,
  options: PipelineOptions,
): RuleFilter | StreamStage | undefined {
  const { mistakes } = options;
  const refuse = (message: string, ...key: string[]): undefined =>
    void mistakes.push({ location: [...location, ...key], message, inKey: key.length > 0 });
  if (!isMap(step)) return refuse(`a step is a map such as {set: {…}}, not ${describeType(step)}`);
  const common = readOptions(stepSyntax, step, mistakes, location);
  for (const key of ['as', 'parse'])
    if (key in step && !('at' in step)) refuse(`"${key}" needs "at" beside it`, key);

  const [verb, second] = Object.keys(step).filter(
    (key) => ACTIONS.includes(key) && (key === 'kind' || !('kind' in step)),
  );
  if (second)
    return refuse(
      `a step does one thing, and this one has "${verb}" already; start a new step with "- "`,
      second,
    );
  const definition =
    verb === 'kind' ? findKind(step['kind']!, location, options) : VERBS.get(verb ?? '');
  if (verb === 'kind' && !definition) return undefined;

  const ownKeys = definition?.keys ?? (verb ? [verb] : ACTIONS);
  const known = [...ownKeys, ...COMMON_KEYS, ...(verb === 'kind' ? ['kind', ...PASTED_KEYS] : [])];
  const unknown = Object.keys(step).filter((key) => !known.includes(key));
  mistakes.push(...unknown.map((key) => unknownField(location, key, [...new Set(known)])));
  if (!verb)
    return unknown.length > 0 ? undefined : refuse(`a step needs one of ${ACTIONS.join(', ')}`);

  const label = {
    step: formatLocation(location),
    name: common?.name ?? (verb === 'kind' ? (step['kind'] as string) : verb),
  };
  const own = mapValues(step, (value, key) => (ownKeys.includes(key) ? value : undefined));
  const filter = definition && readOptions(definition.syntax, own, mistakes, location);
  if (typeof filter === 'object') {
    if (location.length > 2 || 'at' in step)
      return refuse(
        'this filter works on all documents at once, so it cannot be inside a group or have "at"',
      );
    return {
      label,
      if: common?.if,
      stream: (documents, scopes) => filter.stream(documents, scopes),
    };
  }

  let body = filter
    ? action(label, filter, !['deny', 'warn', 'kind'].includes(verb))
    : compileGroup(step, location, options);
  if (common?.if) body = when(label, common.if, body);
  if (common?.as) body = binding(common.as, body);
  if (common?.parse) body = insideText(common.parse, body);
  return common?.at ? atEach(label, common.at, body) : body;
}

function compileGroup(
  { pipeline = [], kind }: JsonMap,
  location: Location,
  options: PipelineOptions,
): RuleFilter {
  const place = [...location, 'pipeline'];
  if (kind === undefined && !isList(pipeline)) {
    options.mistakes.push({
      location: place,
      message: `expected a list of steps, got ${describeType(pipeline)}`,
    });
  }
  const steps =
    kind === undefined
      ? asList(pipeline).map((step, index) => compileStep(step, [...place, index], options))
      : [];
  return sequence(steps.filter((step) => typeof step === 'function'));
}

function findKind(
  kind: Json,
  location: Location,
  { kinds, admission, mistakes }: PipelineOptions,
): FilterDefinition | undefined {
  const name = typeof kind === 'string' ? kind : describeType(kind);
  const definition = kinds.get(name);
  const place = [...location, 'kind'];
  if (!definition && NODE_FILTERS.has(name)) {
    mistakes.push({
      location: place,
      message: `${name} is a node filter; put it in the pipeline of a Modifier`,
    });
  } else if (!definition)
    mistakes.push({
      location: place,
      message: `unknown filter "${name}"${suggest(name, kinds.keys())}`,
    });
  else if (definition.filesOnly && admission) {
    mistakes.push({
      location: place,
      message: `${name} works only on files, and cannot run at admission`,
    });
  }
  return definition;
}

/** A step as it was written, with the steps that it is inside, outermost first. */
export interface WrittenStep {
  readonly step: JsonMap;
  readonly location: Location;
  readonly parents: readonly JsonMap[];
}

/** Every step under a rule or a group, for checks that read the rule rather than run it. */
export function* stepsOf(
  holder: JsonMap,
  at: Location = [],
  parents: readonly JsonMap[] = [],
): Generator<WrittenStep> {
  for (const [index, step] of asList(holder['pipeline']).entries()) {
    if (!isMap(step)) continue;
    const location = [...at, 'pipeline', index];
    yield { step, location, parents };
    if (!('kind' in step)) yield* stepsOf(step, location, [...parents, step]);
  }
}
