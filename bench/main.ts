// Measures graft beside its yardsticks, and prints a table. All load stays on loopback.
// Usage: npm run bench -- [--load FOLDER] [PART…], where FOLDER holds a rules.yaml and a pod.yaml.
// See docs/performance.md.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { buildBinaries } from '../test/e2e/harness/binaries.ts';
import { projectPath } from '../test/e2e/harness/graft.ts';
import { existing } from './existing.ts';
import { build, commands, reload } from './files.ts';
import { lane } from './lane.ts';
import { processorTicks, type Row } from './rounds.ts';
import { streams } from './streams.ts';
import { tenants } from './tenants.ts';
import { Testbed } from './testbed.ts';
import { cost, endurance, latency, scaling } from './webhook.ts';

const PARTS = new Map(
  Object.entries({
    cost,
    latency,
    scaling,
    endurance,
    lane,
    existing,
    tenants,
    reload,
    commands,
    streams,
    build,
  }),
);

const { values, positionals } = parseArgs({
  options: { load: { type: 'string', default: projectPath('bench/load') } },
  allowPositionals: true,
});
if (positionals.some((name) => !PARTS.has(name))) {
  console.error(`The parts are: ${[...PARTS.keys()].join(', ')}`);
  process.exit(2);
}

function format({ measure, figures: [ours, theirs], unit, goal }: Row): string {
  const round = (value: number) => Number(value.toPrecision(3)).toLocaleString('en');
  const figures = `${round(ours)} / ${round(theirs)} ${unit}`;
  const cells = [measure, figures, round(ours / theirs), ...(goal ?? ['', ''])];
  return `| ${cells.join(' | ')} |`;
}

buildBinaries(projectPath('test/e2e/harness/tools'));
const bed = new Testbed(values.load);
try {
  await bed.start();
  const machine = `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`;
  console.log(`${machine}; the review has ${bed.review.length} bytes.\n`);
  console.log('| Measure | Figures | Ratio | Limit | Aim |\n| --- | --- | --- | --- | --- |');
  const before = processorTicks();
  for (const [name, measure] of PARTS) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    for (const row of await measure(bed)) console.log(format(row));
  }
  const after = processorTicks();
  const stolen = (after.stolen - before.stolen) / (after.all - before.all);
  console.log(
    `\nThe host took ${(100 * stolen).toFixed(1)}% of the processors' time for other machines.`,
  );
} finally {
  await bed.stop();
}
