import { interleaved, median, paired, timed, type Row } from './rounds.ts';
import { copies } from './rule-sets.ts';
import type { Testbed } from './testbed.ts';
import { eventually } from '../test/e2e/harness/eventually.ts';

/** Rounds are short, since a shared machine changes its speed from second to second. */
const BURST = 1000;
const ROUNDS = 29;
const WARM_UPS = 12;

/** CPU a request, and resident memory under that load, beside the empty webhook. */
export async function cost(bed: Testbed): Promise<Row[]> {
  const empty = await bed.startEmpty();
  const graft = await bed.startGraft(bed.rules);
  const burst = (webhook: typeof empty) => () => webhook.cpuPerRequest(bed.review, BURST);
  const cpu = await paired(burst(graft), burst(empty), 5 * ROUNDS, WARM_UPS);
  const memory: Row['figures'] = [graft.memory, empty.memory];
  await Promise.all([empty.stop(), graft.stop()]);
  return [
    {
      measure: 'CPU a request, ten rules / the empty webhook',
      figures: cpu,
      unit: 'µs',
      goal: [2, 1.25],
    },
    {
      measure: 'Resident memory under load / the empty webhook',
      figures: memory,
      unit: 'MiB',
      goal: [2.2, 1.1],
    },
  ];
}

/** What a user waits for: one Pod at a time through the real API server. */
export async function latency(bed: Testbed): Promise<Row[]> {
  const empty = await bed.startEmpty();
  const graft = await bed.startGraft(bed.rules);
  // The yardstick, since the API server must apply a patch however fast it was made.
  const canned = await bed.startEmpty(await graft.patchFor(bed.review));
  const webhooks = { empty, graft, canned };
  for (const [namespace, webhook] of Object.entries(webhooks)) {
    await bed.route(namespace, webhook);
    await webhook.cpuPerRequest(bed.review, WARM_UPS * BURST);
  }
  const labelsVia = async (namespace: string) =>
    JSON.stringify((await bed.createPod(namespace)).metadata.labels);
  for (const namespace of ['graft', 'canned']) {
    await eventually(async () => (await labelsVia(namespace)) !== (await labelsVia('empty')));
  }

  const creates = (namespace: keyof typeof webhooks, stored?: boolean) => async () => {
    const times = [];
    for (let index = 0; index < 25; index++) {
      times.push(await timed(() => bed.createPod(namespace, { stored })));
    }
    return median(times);
  };
  const overCanned = await paired(creates('graft'), creates('canned'), 61, 40);
  const overEmpty = await paired(creates('graft'), creates('empty'), 41, 20);
  const stored = await paired(creates('graft', true), creates('canned', true), 61, 4);
  await Promise.all(Object.values(webhooks).map((webhook) => webhook.stop()));
  const row = (measure: string, figures: Row['figures'], goal?: Row['goal']): Row => ({
    measure,
    figures,
    unit: 'ms',
    goal,
  });
  return [
    row(
      'Median Pod create / with a webhook that answers the same patch from memory',
      overCanned,
      [1.15, 1.05],
    ),
    row('The same, storing the Pod', stored, [1.15, 1.05]),
    row('Median Pod create / with the empty webhook', overEmpty),
  ];
}

/** How CPU a request grows with the rules that are loaded, the rules that match, and the Pod. */
export async function scaling(bed: Testbed): Promise<Row[]> {
  const ten = await bed.startGraft(bed.rules);
  const otherKinds = await bed.startGraft(
    bed.rules + copies(bed.rules, 990, (index) => ({ kinds: [`example.com/Kind${index % 99}`] })),
  );
  const otherNamespaces = await bed.startGraft(
    bed.rules + copies(bed.rules, 990, (index) => ({ namespaces: [`team-${index}`] })),
  );
  const hundred = await bed.startGraft(copies(bed.rules, 100));
  const large = withTenTimesTheContainers(bed.review);
  const cpu = await interleaved(
    {
      ten: () => ten.cpuPerRequest(bed.review, BURST),
      otherKinds: () => otherKinds.cpuPerRequest(bed.review, BURST),
      otherNamespaces: () => otherNamespaces.cpuPerRequest(bed.review, BURST),
      hundred: () => hundred.cpuPerRequest(bed.review, BURST / 2),
      large: () => ten.cpuPerRequest(large, BURST / 4),
    },
    ROUNDS,
    WARM_UPS,
  );
  await Promise.all([ten, otherKinds, otherNamespaces, hundred].map((webhook) => webhook.stop()));
  const row = (measure: string, figure: number, goal: Row['goal']): Row => ({
    measure,
    figures: [figure, cpu.ten],
    unit: 'µs',
    goal,
  });
  return [
    row(
      'CPU a request, 1,000 rules loaded and ten matching / ten loaded',
      cpu.otherKinds,
      [1.2, 1],
    ),
    row(
      'The same, where the 990 are Pod rules for other namespaces',
      cpu.otherNamespaces,
      [1.5, 1.1],
    ),
    row('CPU a request, ten times the containers and variables', cpu.large, [12, 10]),
    row('CPU a request, ten times the matching rules', cpu.hundred, [12, 10]),
  ];
}

function withTenTimesTheContainers(text: string): string {
  const review = JSON.parse(text);
  const { spec } = review.request.object;
  spec.containers = Array.from({ length: 10 }, (_, copy) =>
    spec.containers.map((each) => ({ ...each, name: `${each.name}-${copy}` })),
  ).flat();
  return JSON.stringify(review);
}

/** Whether memory creeps: 200,000 requests, with an edit of the rules after every thousand. */
export async function endurance(bed: Testbed): Promise<Row[]> {
  const graft = await bed.startGraft(bed.rules);
  const memory = [];
  for (let edit = 1; edit <= 200; edit++) {
    await graft.edit(bed.rules.replaceAll('kind: Rule', `kind: Rule # edit ${edit}`));
    await graft.cpuPerRequest(bed.review, 1000);
    memory.push(graft.memory);
  }
  await graft.stop();
  return [
    {
      measure: 'Memory after 200,000 requests and 200 reloads / after the first tenth',
      figures: [memory[199]!, memory[19]!],
      unit: 'MiB',
      goal: [1.1, 1],
    },
  ];
}
