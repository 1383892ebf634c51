import {
  asList,
  asMap,
  asString,
  field,
  withField,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { NEEDS_NO_NAMING, NOT_LEFT_OUT } from './exclusions.ts';
import type { Target } from './targets.ts';

/** The chart's webhook that checks rules ConfigMaps. Its selectors pick them out. */
const RULES_WEBHOOK = 'rules.graft.dev';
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

/**
 * A configuration's webhooks, with the one called `name` asking for the targets. Targets with a
 * version go to a copy of it for that version, because the API server converts an object only for
 * a webhook that takes no other version of it.
 */
export function fillWebhooks(
  webhooks: readonly Json[],
  name: string,
  targets: readonly Target[],
  caBundle: string,
): Json[] {
  const trusting = (webhook: Json): JsonMap => {
    const clientConfig = withField(
      asMap(field(webhook, 'clientConfig')),
      'caBundle',
      caBundle || undefined,
    );
    return { ...asMap(webhook), clientConfig };
  };
  const ofVersion = (version: string): Target[] =>
    targets.filter((target) => target.version === version);
  const versions = [...new Set(targets.map(({ version }) => version))]
    .filter((version) => version !== '*')
    .sort();

  const originals = webhooks.filter((webhook) => !nameOf(webhook).endsWith(`.${name}`));
  const filled = originals.map((webhook) => {
    if (nameOf(webhook) === name) return askingFor(trusting(webhook), ofVersion('*'));
    return nameOf(webhook) === RULES_WEBHOOK
      ? { ...trusting(webhook), rules: ON_CONFIG_MAPS }
      : webhook;
  });
  const model = originals.find((webhook) => nameOf(webhook) === name);
  if (!model) return filled;
  const copies = versions.map((version) => ({ ...trusting(model), name: `${version}.${name}` }));
  return [...filled, ...copies.map((copy, index) => askingFor(copy, ofVersion(versions[index]!)))];
}

function askingFor(webhook: JsonMap, targets: readonly Target[]): JsonMap {
  const entries = gather(targets);
  const conditions = asList(webhook['matchConditions']).filter(
    (each) => !nameOf(each).startsWith('graft.dev/'),
  );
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
