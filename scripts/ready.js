// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work alone in a fresh clone.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newestIn = (folder) =>
  Math.max(
    ...readdirSync(folder, { recursive: true }).map((entry) => modified(join(folder, entry))),
  );
const run = (command) => execSync(command, { stdio: ['ignore', process.stderr, process.stderr] });

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}
if (modified('dist/cli/main.js') < Math.max(...['src', 'playground', 'examples'].map(newestIn)))
  run('npm run --silent build');
