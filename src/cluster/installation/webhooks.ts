import {
  asList,
  asMap,
  asString,
  field,
  withField,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { NEEDS_NO_NAMING, NOT_LEFT_OUT, notOwnRbac, RBAC_GROUP } from './exclusions.ts';
import type { Target } from './targets.ts';

/** The chart's webhooks that check rules ConfigMaps. Their selectors pick those out. */
const RULES_WEBHOOKS = ['rules.graft.dev', 'team-rules.graft.dev'];
const ON_CONFIG_MAPS = [
  {
    operations: ['CREATE', 'UPDATE'],
    apiGroups: [''],
    apiVersions: ['v1'],
    resources: ['configmaps'],
    scope: '*',
  },
];

const nameOf = (entry: Json): string => asString(field(entry, 'name')) ?? '';

/** What graft fills in of one webhook configuration. */
export interface Filling {
  /** The name of the configuration, which is also that of the installation. */
  readonly installation: string;
  /** The chart's webhook that is to ask for the targets. */
  readonly name: string;
  readonly targets: readonly Target[];
  /** In base64. */
  readonly caBundle: string;
  /** Whether the Service may not lead to any replica yet. */
  readonly isStarting: boolean;
}

/**
 * A configuration's webhooks, filled in. Two sorts of targets go to copies of the chart's webhook:
 *
 * - One with a version goes to a copy for that version, because the API server converts an object
 *   only for a webhook that takes no other version of it.
 * - While graft is first starting, all go to copies that fail open, so that no write is refused.
 *   The `failurePolicy` of the original belongs to the chart.
 */
export function fillWebhooks(webhooks: readonly Json[], filling: Filling): Json[] {
  const { installation, name, targets, isStarting } = filling;
  const originals = withCaBundle(webhooks, filling).filter((each) => !isCopy(each, name));
  const model = asMap(originals.find((webhook) => nameOf(webhook) === name));
  const askingForVersion = (version: string): JsonMap => {
    const ofVersion = targets.filter((target) => target.version === version);
    const webhook = askingFor(model, ofVersion, installation);
    return version === '*' ? webhook : { ...webhook, name: `${version}.${name}` };
  };
  const versions = new Set(targets.map(({ version }) => version));
  versions.delete('*');

  let main = askingForVersion('*');
  let copies = [...versions].sort().map(askingForVersion);
  if (isStarting) {
    copies = [main, ...copies].filter((each) => each['rules']).map(failingOpen);
    main = askingFor(model, [], installation);
  }
  const filled = originals.map((webhook) => {
    if (nameOf(webhook) === name) return main;
    if (RULES_WEBHOOKS.includes(nameOf(webhook))) {
      return { ...asMap(webhook), rules: ON_CONFIG_MAPS };
    }
    return webhook;
  });
  return [...filled, ...copies];
}

/** A configuration's webhooks, with nothing changed but the `caBundle` of graft's. */
export function withCaBundle(
  webhooks: readonly Json[],
  { name, caBundle }: Pick<Filling, 'name' | 'caBundle'>,
): Json[] {
  return webhooks.map((webhook) => {
    const isOurs = [name, ...RULES_WEBHOOKS].includes(nameOf(webhook)) || isCopy(webhook, name);
    if (!isOurs) return webhook;
    const config = asMap(field(webhook, 'clientConfig'));
    const clientConfig = withField(config, 'caBundle', caBundle || undefined);
    return { ...asMap(webhook), clientConfig };
  });
}

const isCopy = (webhook: Json, name: string): boolean => nameOf(webhook).endsWith(`.${name}`);

const failingOpen = (webhook: JsonMap): JsonMap => ({
  ...webhook,
  name: `starting.${nameOf(webhook)}`,
  failurePolicy: 'Ignore',
});

/** Not under `graft.dev/`: during an upgrade, replicas of 0.1.0 would keep removing it. */
const RBAC_CONDITION = 'rbac.graft.dev/not-its-own';

/** A webhook, made to ask for just these targets. */
export function askingFor(
  webhook: JsonMap,
  targets: readonly Target[],
  installation: string,
): JsonMap {
  const entries = gather(targets);
  const conditions = asList(webhook['matchConditions']).filter(
    (each) => !nameOf(each).startsWith('graft.dev/') && nameOf(each) !== RBAC_CONDITION,
  );
  if (targets.some(({ group }) => group === '*' || group === RBAC_GROUP)) {
    conditions.push({ name: RBAC_CONDITION, expression: notOwnRbac(installation) });
  }
  conditions.push({ name: 'graft.dev/not-left-out', expression: NOT_LEFT_OUT });
  if (targets.some(({ resource }) => resource === '*')) {
    conditions.push({
      name: 'graft.dev/matched-by-a-rule',
      expression: entries.map(toCondition).join(' ||\n'),
    });
  }
  // The API server stores no empty list, and the result is compared with what it stores.
  return withField(
    { ...webhook, matchConditions: conditions },
    'rules',
    entries.length ? entries.map(toRule) : undefined,
  );
}

/** Targets that differ only in operation and in resource or kind. */
interface Entry extends Pick<Target, 'group' | 'version' | 'subresource'> {
  readonly operations: string[];
  readonly resources: string[];
  readonly kinds: string[];
}

function gather(targets: readonly Target[]): Entry[] {
  const byPlace = groupBy(targets, ({ group, resource, subresource, kind }) => [
    group,
    resource,
    subresource,
    kind,
  ]);
  const places = byPlace.map((same) => ({
    ...same[0]!,
    operations: same.map(({ operation }) => operation),
  }));
  const alike = groupBy(places, (each) => [
    each.group,
    each.subresource,
    each.operations,
    each.resource === '*',
    each.kind === '*',
  ]);
  return alike.map((same) => ({
    ...same[0]!,
    resources: [...new Set(same.map(({ resource }) => resource))],
    kinds: same.map(({ kind }) => kind),
  }));
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown[]): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    groups.set(key, [...(groups.get(key) ?? []), item]);
  }
  return [...groups.values()];
}

const toRule = ({ operations, group, version, resources, subresource }: Entry): Json => ({
  operations,
  apiGroups: [group],
  apiVersions: [version],
  resources: resources.map((resource) => (subresource ? `${resource}/${subresource}` : resource)),
  scope: '*',
});

function toCondition({ operations, group, resources, subresource, kinds }: Entry): string {
  const among = (subject: string, values: readonly string[]): string[] =>
    values.includes('*') ? [] : [`${subject} in ${JSON.stringify(values)}`];
  return [
    ...among('request.kind.kind.lowerAscii()', kinds),
    ...among('request.resource.resource', resources),
    ...among('request.resource.group', [group]),
    ...among('request.?subResource.orValue("")', [subresource]),
    ...among('request.operation', operations),
    ...(resources.includes('*') && kinds.includes('*') ? [NEEDS_NO_NAMING] : []),
  ].join(' && ');
}
