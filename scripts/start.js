// `npm start`: serves two examples on loopback, and says what to try. Further arguments go to
// `graft serve`.
import { resolve } from 'node:path';
import { run } from '../dist/cli/run.js';

const { stdin, stdout, stderr, env } = process;

/** Passes the log on, and follows the line that gives the addresses with the advice. */
function write(line) {
  stderr.write(line);
  const playground = /playground\W+(http:[^"]+)/.exec(line)?.[1];
  if (!playground) return;
  stdout.write(`
graft is serving examples/defaults.yaml and examples/prod-sink.yaml. Edits to them apply at once.
Ctrl-C stops it.

See a Deployment get its defaults, and a Collector its sink:

  curl -s --data-binary '@${resolve('examples/deployment.yaml')}' ${playground}dry-run
  curl -s --data-binary '@${resolve('examples/collector.yaml')}' ${playground}dry-run

Or open the playground: ${playground}

`);
}

const rules = ['--rules=examples/defaults.yaml', '--rules=examples/prod-sink.yaml'];
const args = ['serve', ...rules, ...process.argv.slice(2)];
process.exitCode = await run(args, { stdin, stdout, stderr: { isTTY: stderr.isTTY, write }, env });
