import { eventually } from '../test/e2e/harness/eventually.ts';
import { interleaved, type Row } from './rounds.ts';
import { copies } from './rule-sets.ts';
import type { Testbed } from './testbed.ts';

const TEAMS = 500;
const RULES_EACH = 5;
const LABEL = 'bench/teams';

/** What a request costs beside many teams' rules, and what one team's edit costs. */
export async function tenants(bed: Testbed): Promise<Row[]> {
  const home = bed.pod.metadata.namespace;
  const text = copies(bed.rules, RULES_EACH);
  const path = (namespace: string) => `/api/v1/namespaces/${namespace}/configmaps`;
  const configMap = (rules: string) => ({
    metadata: { name: 'rules', labels: { 'graft.dev/rules': 'true' } },
    data: { 'rules.yaml': rules },
  });
  const { metadata } = await bed.api('GET', `/api/v1/namespaces/${home}`, undefined);
  await bed.api('PUT', `/api/v1/namespaces/${home}`, {
    metadata: { ...metadata, labels: { [LABEL]: 'one' } },
  });
  await bed.api('POST', path(home), configMap(text));
  for (let index = 1; index < TEAMS; index++) {
    const name = `tenant-${index}`;
    await bed.api('POST', '/api/v1/namespaces', {
      metadata: { name, labels: { [LABEL]: 'many' } },
    });
    await bed.api('POST', path(name), configMap(text));
  }

  const start = (selector: string) =>
    bed.startGraft('', ['--tenant-kinds=Pod', `--tenant-selector=${selector}`]);
  const one = await start(`${LABEL}=one`);
  const many = await start(LABEL);
  const loadingAll = many.cpuTime - one.cpuTime;
  const burst = (webhook: typeof one) => () => webhook.cpuPerRequest(bed.review, 1000);
  const cpu = await interleaved({ many: burst(many), one: burst(one) }, 29, 12);

  const loads = () => many.child.logs.split('rules loaded').length;
  let edits = 0;
  const edit = async () => {
    const before = { cpu: many.cpuTime, loads: loads() };
    await bed.api(
      'PUT',
      `${path('tenant-1')}/rules`,
      configMap(text.replaceAll('kind: Rule', `kind: Rule # ${edits++}`)),
    );
    await eventually(() => loads() > before.loads);
    return many.cpuTime - before.cpu;
  };
  const { editing } = await interleaved({ editing: edit }, 9);
  await Promise.all([one.stop(), many.stop()]);
  return [
    {
      measure: `CPU a request, ${TEAMS} teams of ${RULES_EACH} rules / one team`,
      figures: [cpu.many, cpu.one],
      unit: 'µs',
      goal: [1.2, 1],
    },
    {
      measure: "CPU of one team's edit / of loading all teams",
      figures: [editing / 1000, loadingAll / 1000],
      unit: 'ms',
      goal: [0.05, 0.005],
    },
  ];
}
