import { createHash } from 'node:crypto';
import {
  asList,
  asMap,
  asString,
  field,
  valueAt,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import { RULES_LABEL } from '../../rules/load/config-map.ts';
import type { Rule } from '../../rules/rule.ts';
import type { ServedResource } from './served-kinds.ts';
import { SharedList } from './shared-list.ts';
import { isWildcard, parseTarget, targetsOf } from './targets.ts';
import { askingFor, type Filling } from './webhooks.ts';

const PREFIX = 'teams-';
const NAME_LABEL = 'kubernetes.io/metadata.name';

/**
 * The webhooks for teams' rules: one for each target, which selects just the namespaces that need
 * it. So a team's rule makes graft a gate in no other namespace.
 */
export class TeamWebhooks {
  /** Each entry is a webhook's name and a namespace. */
  readonly #entries: SharedList;
  #targets = new WeakMap<Rule, readonly string[]>();
  #servedCount = 0;

  constructor(gracePeriod: number) {
    this.#entries = new SharedList(gracePeriod);
  }

  /** When a namespace that no rule needs any more is to be removed. */
  get nextRemoval(): number {
    return this.#entries.nextRemoval;
  }

  /** The namespaces that need each target, but for the targets that the platform has everywhere. */
  wantedBy(
    rules: readonly Rule[],
    served: readonly ServedResource[],
    ofPlatform: readonly string[],
  ): Map<string, Set<string>> {
    if (served.length !== this.#servedCount) this.#targets = new WeakMap();
    this.#servedCount = served.length;
    const wanted = new Map<string, Set<string>>();
    for (const rule of rules) {
      if (!this.#targets.has(rule)) this.#targets.set(rule, boundedTargetsOf(rule, served));
      for (const target of this.#targets.get(rule)!) {
        if (!wanted.has(target)) wanted.set(target, new Set());
        wanted.get(target)!.add(rule.tenant!);
      }
    }
    for (const target of ofPlatform) wanted.delete(target);
    return wanted;
  }

  /** The webhooks as they should be now, given the `present` ones and the chart's `model`. */
  fill(
    wanted: ReadonlyMap<string, ReadonlySet<string>>,
    present: readonly Json[],
    model: JsonMap,
    { name, installation, isStarting }: Filling,
  ): JsonMap[] {
    const targets = new Map([...wanted.keys()].map((target) => [nameFor(target, name), target]));
    const existing = new Map(present.map((each) => [asString(field(each, 'name')) ?? '', each]));
    const entries = this.#entries.merge(
      [...existing]
        .filter(([webhook]) => webhook.startsWith(PREFIX) && webhook.endsWith(`.${name}`))
        .flatMap(([webhook, each]) =>
          namespacesOf(each).map((namespace) => `${webhook} ${namespace}`),
        ),
      [...targets].flatMap(([webhook, target]) =>
        [...wanted.get(target)!].map((namespace) => `${webhook} ${namespace}`),
      ),
      Date.now(),
    );

    const namespaces = new Map<string, string[]>();
    for (const [webhook, namespace] of entries.map((entry) => entry.split(' '))) {
      if (!namespaces.has(webhook!)) namespaces.set(webhook!, []);
      namespaces.get(webhook!)!.push(namespace!);
    }
    return [...namespaces].map(([webhook, values]) => {
      const target = targets.get(webhook);
      const base = target
        ? webhookFor(target, model, installation, isStarting)
        : { ...asMap(existing.get(webhook)), clientConfig: model['clientConfig']! };
      const term = { key: NAME_LABEL, operator: 'In', values };
      return {
        ...base,
        name: webhook,
        namespaceSelector: withTerm(model['namespaceSelector'], term),
      };
    });
  }
}

/** A team cannot make up targets: versions are not told apart, and all else must be served. */
function boundedTargetsOf(rule: Rule, served: readonly ServedResource[]): string[] {
  const kinds = rule.match.kinds?.map(({ group, kind }) => ({ group, kind }));
  const subresources = rule.match.subresources.filter((name) =>
    builtinKinds().some((kind) => kind.subresources.includes(name)),
  );
  const bounded = { ...rule, match: { ...rule.match, kinds, subresources } };
  return targetsOf([bounded], served).filter((target) => !isWildcard(target));
}

function nameFor(target: string, name: string): string {
  return `${PREFIX}${createHash('sha256').update(target).digest('hex').slice(0, 10)}.${name}`;
}

function webhookFor(
  text: string,
  model: JsonMap,
  installation: string,
  isStarting: boolean,
): JsonMap {
  const target = parseTarget(text);
  // Even while graft is down, a team can mend its rules, and its namespace can be deleted.
  const failsOpen = isStarting || target.operation === 'DELETE';
  const notRules = { key: RULES_LABEL, operator: 'DoesNotExist' };
  return {
    ...askingFor(model, [target], installation),
    ...(failsOpen && { failurePolicy: 'Ignore' }),
    ...(target.resource === 'configmaps' && {
      objectSelector: withTerm(model['objectSelector'], notRules),
    }),
  };
}

function withTerm(selector: Json | undefined, term: Json): JsonMap {
  return {
    ...asMap(selector),
    matchExpressions: [...asList(field(selector, 'matchExpressions')), term],
  };
}

/** The namespaces in the term that `fill` put last. */
function namespacesOf(webhook: Json): string[] {
  const term = asList(valueAt(webhook, ['namespaceSelector', 'matchExpressions'])).at(-1);
  return asList(field(term, 'values')).filter((value) => typeof value === 'string');
}
