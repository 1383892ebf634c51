// The commands on one long stream of Pods, beside yq.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { printYaml } from '../src/formats/print-yaml.ts';
import { projectPath } from '../test/e2e/harness/graft.ts';
import { interleaved, type Row } from './rounds.ts';
import type { Testbed } from './testbed.ts';

const YQ_VERSION = 'v4.53.2';
const MEMORY_LIMIT_MIB = 200;
const MS_A_TICK = 10;

/** The same edit as the `set` below. */
const ONE_RULE = `apiVersion: graft.dev/v1
kind: Rule
metadata: {name: team}
match: {kinds: [Pod]}
pipeline:
  - set: {metadata.labels.team: shop}
`;

/** The path of yq, which is built from its Go module the first time. */
function yqProgram(): string {
  const folder = join(homedir(), '.cache/graft', `yq-${YQ_VERSION}`);
  if (!existsSync(join(folder, 'yq'))) {
    execFileSync('go', ['install', `github.com/mikefarah/yq/v4@${YQ_VERSION}`], {
      cwd: homedir(),
      env: { ...process.env, GOBIN: folder, CGO_ENABLED: '0' },
      stdio: 'inherit',
    });
  }
  return join(folder, 'yq');
}

/** The CPU time of all the child processes that have ended, in milliseconds. */
function childrenCpu(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ')[1]!.split(' ');
  return (Number(fields[13]) + Number(fields[14])) * MS_A_TICK;
}

/** Runs a program, and gives its CPU time in milliseconds and its peak memory in MiB. */
async function usageOf(program: string, args: string[]): Promise<{ cpu: number; peak: number }> {
  const before = childrenCpu();
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'], timeout: 600_000 });
  let peak = 0;
  const readPeak = (): void => {
    if (child.exitCode !== null) return;
    const status = readFileSync(`/proc/${child.pid}/status`, 'utf8');
    peak = Math.max(peak, Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024);
  };
  const timer = setInterval(readPeak, 10);
  child.stdout.resume();
  const [code] = await once(child, 'exit');
  clearInterval(timer);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} failed`);
  return { cpu: childrenCpu() - before, peak };
}

/** `get`, `set` and `apply` on 5,000 Pods in one file: their CPU, memory and growth. */
export async function streams({ plane, pod, rules }: Testbed): Promise<Row[]> {
  const document = `---\n${printYaml(pod as never)}`;
  const pods = plane.write('stream.yaml', document.repeat(5000));
  const peaks: number[] = [];
  const graft = async (...args: string[]) => {
    const main = projectPath('dist/cli/main.js');
    const { cpu, peak } = await usageOf(process.execPath, [main, ...args]);
    if (args.includes(pods)) peaks.push(peak);
    return cpu;
  };
  const program = yqProgram();
  const yq = async (expression: string) => (await usageOf(program, [expression, pods])).cpu;
  const set = (file: string) => graft('set', 'metadata.labels.team', 'shop', file);
  const oneRule = plane.write('one-rule.yaml', ONE_RULE);
  const allRules = plane.write('rules.yaml', rules);

  const cpu = await interleaved(
    {
      get: () => graft('get', 'spec.containers[0].image', pods),
      yqGet: () => yq('.spec.containers[0].image'),
      set: () => set(pods),
      yqSet: () => yq('.metadata.labels.team = "shop"'),
      applyOne: () => graft('apply', '--rules', oneRule, pods),
      applyAll: () => graft('apply', '--rules', allRules, pods),
    },
    3,
    0,
  );
  const tenfold = await set(plane.write('long-stream.yaml', document.repeat(50_000)));

  const besideYq = (measure: string, ours: number, theirs: number): Row => ({
    measure: `CPU on 5,000 Pods: ${measure}`,
    figures: [ours, theirs],
    unit: 'ms',
    goal: [2, 1],
  });
  return [
    besideYq('`graft get` / yq', cpu.get, cpu.yqGet),
    besideYq('`graft set` / yq', cpu.set, cpu.yqSet),
    besideYq('`graft apply`, one rule / yq making that edit', cpu.applyOne, cpu.yqSet),
    besideYq("`graft apply`, the load's rules / yq making one edit", cpu.applyAll, cpu.yqSet),
    {
      measure: 'The most memory that any of these four took / what they may',
      figures: [Math.max(...peaks), MEMORY_LIMIT_MIB],
      unit: 'MiB',
      goal: [1, 1],
    },
    {
      measure: 'CPU of `graft set` on 50,000 Pods / on 5,000',
      figures: [tenfold, cpu.set],
      unit: 'ms',
      goal: [11, 10],
    },
  ];
}
