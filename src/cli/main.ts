#!/usr/bin/env node
import { run } from './run.ts';

for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, as `head` has, is no error.
    if (error.code === 'EPIPE') return;
    if (stream === process.stdout) {
      process.stderr.write(`error: cannot write the output: ${error.message}\n`);
    }
    process.exit(2);
  });
}

process.exitCode = await run(process.argv.slice(2), process);
