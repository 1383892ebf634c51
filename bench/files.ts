import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { printYaml } from '../src/formats/print-yaml.ts';
import { binary } from '../test/e2e/harness/binaries.ts';
import { projectPath } from '../test/e2e/harness/graft.ts';
import { interleaved, timed, type Row } from './rounds.ts';
import { copies } from './rule-sets.ts';
import type { Testbed } from './testbed.ts';

// Node reads this file as it starts, which would add the same long time to both sides.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const output = (command: string, args: string[]) =>
  execFileSync(command, args, { maxBuffer: 2 ** 28, timeout: 600_000, encoding: 'utf8', env });
const graft = (...args: string[]) =>
  output(process.execPath, [projectPath('dist/cli/main.js'), ...args]);
const stream = (documents: object[]) =>
  documents.map((document) => `---\n${printYaml(document as never)}`).join('');

/** A reload after one edit among 1,000 rules in one file, beside loading them all. */
export async function reload({ rules }: Testbed): Promise<Row[]> {
  const { RuleLoader } = await import(projectPath('dist/rules/load/loader.js'));
  const text = copies(rules, 1000);
  let loader;
  const loading = (edited: string) =>
    timed(() => loader.load([{ file: 'rules.yaml', text: edited }]));
  const time = await interleaved(
    {
      all: () => {
        loader = new RuleLoader({ admission: true });
        return loading(text);
      },
      one: () => loading(text.replace('-500\n', '-500-edited\n')),
    },
    5,
  );
  return [
    {
      measure: 'Reloading after one edit among 1,000 rules / loading them all',
      figures: [time.one, time.all],
      unit: 'ms',
      goal: [0.2, 0.05],
    },
  ];
}

/** The command line's start, and how `apply` grows. */
export async function commands({ plane, pod, rules }: Testbed): Promise<Row[]> {
  const pods = (count: number) => plane.write(`pods-${count}.yaml`, stream(Array(count).fill(pod)));
  const one = pods(1);
  const few = pods(500);
  const many = pods(5000);
  const rulesFile = plane.write('rules.yaml', rules);
  const start = await interleaved(
    {
      get: () => timed(() => graft('get', 'spec.containers[0].image', one)),
      node: () => timed(() => output(process.execPath, ['-e', '0'])),
    },
    21,
  );
  const applying = (file: string) => () => timed(() => graft('apply', '--rules', rulesFile, file));
  const apply = await interleaved({ many: applying(many), few: applying(few) }, 3, 0);
  return [
    {
      measure: '`graft get` on a small file / `node -e 0`',
      figures: [start.get, start.node],
      unit: 'ms',
      goal: [4, 2.5],
    },
    {
      measure: '`graft apply` on 5,000 documents / on 500',
      figures: [apply.many, apply.few],
      unit: 'ms',
      goal: [11, 10],
    },
  ];
}

/** 1,000 Deployments, 500 Services and 500 ConfigMaps, with a prefix, labels and images. */
export async function build({ plane }: Testbed): Promise<Row[]> {
  const times = <T>(count: number, make: (index: number) => T) =>
    Array.from({ length: count }, (_, index) => make(index));
  const deployment = (index: number) => ({
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name: `app-${index}` },
    spec: {
      template: {
        spec: {
          containers: [
            {
              name: 'app',
              image: 'app:1',
              envFrom: [{ configMapRef: { name: `settings-${index % 500}` } }],
            },
          ],
        },
      },
    },
  });
  const service = (index: number) => ({
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name: `app-${index}` },
    spec: { ports: [{ port: 80 }] },
  });
  const folder = join(plane.folder, 'overlay');
  mkdirSync(folder);
  plane.write(
    'overlay/resources.yaml',
    stream([...times(1000, deployment), ...times(500, service)]),
  );
  plane.write(
    'overlay/kustomization.yaml',
    printYaml({
      resources: ['resources.yaml'],
      namePrefix: 'prod-',
      labels: [{ pairs: { env: 'prod' }, includeSelectors: true }],
      images: [{ name: 'app', newName: 'registry.example.com/app', newTag: '2' }],
      configMapGenerator: times(500, (index) => ({
        name: `settings-${index}`,
        literals: [`INDEX=${index}`],
      })),
    }),
  );
  const time = await interleaved(
    {
      graft: () => timed(() => graft('build', folder)),
      kustomize: () => timed(() => output(binary('kustomize'), ['build', folder])),
    },
    3,
    0,
  );
  return [
    {
      measure: '`graft build` of 2,000 resources / kustomize',
      figures: [time.graft, time.kustomize],
      unit: 'ms',
      goal: [0.2, 0.05],
    },
  ];
}
