import { asList, describeType, field, isList, isMap, mapValues } from '../../document/json.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import type { FilterDefinition } from '../../filters/filter.ts';
import { NODE_FILTERS } from '../../filters/kyaml/pipeline.ts';
import { readOptions, unknownField, type Mistake } from '../../filters/options.ts';
import { VERBS, type Filters } from '../../filters/registry.ts';
import type { Rule } from '../rule.ts';
import { atEach } from '../steps/at.ts';
import { action, binding, insideText, sequence, when } from '../steps/compose.ts';
import type { Step, StreamStep } from '../steps/step.ts';
import { reachOf } from './locality.ts';
import { stepSyntax } from './syntax.ts';

export interface PipelineOptions {
  /** The filters that `kind` may name. */
  readonly kinds: Filters;
  readonly admission: boolean;
  /** Collects what is wrong. Once it holds any, nothing that was compiled may be used. */
  readonly mistakes: Mistake[];
}

const COMMON_KEYS = Object.keys(stepSyntax.shape);
const ACTIONS = [...VERBS.keys(), 'pipeline', 'kind'];
/** The actions that may do more than write, and so run even where nothing may change. */
const READING_ACTIONS = ['deny', 'warn', 'kind'];
/** What a transformer's configuration has when it is pasted from kustomize. */
const PASTED_KEYS = ['apiVersion', 'metadata'];

/** Compiles a rule's steps. */
export function compilePipeline(steps: Json | undefined, options: PipelineOptions): Rule['stages'] {
  const stages: (Step[] | StreamStep)[] = [];
  asList(steps).forEach((json, index) => {
    const step = compileStep(json, ['pipeline', index], options);
    const last = stages.at(-1);
    if (step === undefined) return;
    if (typeof step === 'object') stages.push(step);
    else if (Array.isArray(last)) last.push(step);
    else stages.push([step]);
  });
  return stages.map((stage) => (Array.isArray(stage) ? sequence(stage) : stage));
}

function compileStep(
  step: Json,
  location: Location,
  options: PipelineOptions,
): Step | StreamStep | undefined {
  const { mistakes } = options;
  const refuse = (message: string, ...key: string[]): undefined => {
    mistakes.push({ location: [...location, ...key], message, inKey: key.length > 0 });
    return undefined;
  };
  if (!isMap(step)) return refuse(`a step is a map such as {set: {…}}, not ${describeType(step)}`);
  const common = readOptions(stepSyntax, step, mistakes, location);
  for (const key of ['as', 'parse']) {
    if (key in step && !('at' in step)) refuse(`"${key}" needs "at" beside it`, key);
  }

  // A filter may have an option with a verb's name, such as `patch`.
  const [verb, second] =
    'kind' in step ? ['kind'] : Object.keys(step).filter((key) => ACTIONS.includes(key));
  if (second) {
    const cure = 'start a new step with "- "';
    return refuse(`a step does one thing, and this one has "${verb}" already; ${cure}`, second);
  }
  if ((verb === 'deny' || verb === 'warn') && field(step[verb], 'message') !== undefined) {
    return refuse(`write "${verb}: MESSAGE", and its condition in an "if" beside it`, verb);
  }
  const isFilter = verb === 'kind';
  const definition = isFilter ? findKind(step['kind']!, location, options) : VERBS.get(verb ?? '');
  if (isFilter && !definition) return undefined;

  const ownKeys = definition?.keys ?? (verb ? [verb] : ACTIONS);
  const known = new Set([
    ...ownKeys,
    ...COMMON_KEYS,
    ...(isFilter ? ['kind', ...PASTED_KEYS] : []),
  ]);
  const unknown = Object.keys(step).filter((key) => !known.has(key));
  mistakes.push(...unknown.map((key) => unknownField(location, key, [...known])));
  if (!verb) {
    return unknown.length > 0 ? undefined : refuse(`a step needs one of ${ACTIONS.join(', ')}`);
  }

  const name = common?.name ?? (isFilter ? (step['kind'] as string) : verb);
  const label = { step: formatLocation(location), name };
  const own = mapValues(step, (value, key) => (ownKeys.includes(key) ? value : undefined));
  const filter = definition && readOptions(definition.syntax, own, mistakes, location);
  if (typeof filter === 'object') {
    if (location.length > 2 || 'at' in step) {
      return refuse(
        'this filter works on all documents at once, so it cannot be inside a group or have "at"',
      );
    }
    return { label, if: common?.if, stream: (...given) => filter.stream(...given) };
  }

  let body = filter
    ? action(label, filter, !READING_ACTIONS.includes(verb))
    : compileGroup(step, location, options);
  if (common?.if) body = when(label, common.if, body);
  if (common?.as) body = binding(common.as, body);
  if (common?.parse) body = insideText(label, common.parse, body);
  // Only a step without mistakes can be read for its reach.
  return common?.at && mistakes.length === 0 ? atEach(label, common.at, body, reachOf(step)) : body;
}

function compileGroup(group: JsonMap, location: Location, options: PipelineOptions): Step {
  // A filter whose options were wrong ends up here too, and its `pipeline` holds no steps.
  const { pipeline = [] } = 'kind' in group ? {} : group;
  const place = [...location, 'pipeline'];
  if (!isList(pipeline)) {
    const message = `expected a list of steps, got ${describeType(pipeline)}`;
    options.mistakes.push({ location: place, message });
  }
  const steps = asList(pipeline).map((step, index) =>
    compileStep(step, [...place, index], options),
  );
  return sequence(steps.filter((step) => typeof step === 'function'));
}

function findKind(
  kind: Json,
  location: Location,
  { kinds, admission, mistakes }: PipelineOptions,
): FilterDefinition | undefined {
  const name = typeof kind === 'string' ? kind : describeType(kind);
  const definition = kinds.get(name);
  let message: string | undefined;
  if (!definition && NODE_FILTERS.has(name)) {
    message = `${name} is a node filter; put it in the pipeline of a Modifier`;
  } else if (!definition) {
    message = `unknown filter "${name}"${suggest(name, kinds.keys())}`;
  } else if (definition.filesOnly && admission) {
    message = `${name} works only on files, and cannot run at admission`;
  }
  if (message) mistakes.push({ location: [...location, 'kind'], message });
  return definition;
}
