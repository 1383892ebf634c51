// Bundles playground/, and the files of examples/ with it, into dist/playground/.
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { build } from 'esbuild';

const examples = readdirSync('examples', { recursive: true })
  .filter((path) => path.endsWith('.yaml'))
  .sort()
  .map((path) => [path.replaceAll(sep, '/'), readFileSync(join('examples', path), 'utf8')]);

/** src/formats needs Node only for rare input, such as TOML. For that the page shows no diff. */
const withoutNode = {
  name: 'without-node',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: 'absent' }));
    bundler.onLoad({ filter: /./, namespace: 'absent' }, () => ({
      contents: 'module.exports = {};',
    }));
  },
};

await build({
  entryPoints: ['index.html', 'main.ts', 'style.css', 'icon.svg'].map(
    (file) => `playground/${file}`,
  ),
  outdir: 'dist/playground',
  loader: { '.html': 'copy', '.svg': 'copy' },
  define: { EXAMPLE_FILES: JSON.stringify(Object.fromEntries(examples)) },
  plugins: [withoutNode],
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  logLevel: 'warning',
});
