// Replaces dist/cli/main.js with a bundle. Most of a short command's time goes to finding and
// linking some hundred small modules. A few chunks, each loaded only by the commands that need it,
// take a fraction of that.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { relative } from 'node:path';
import { build } from 'esbuild';

/** The libraries that commands on files load. The others stay where npm put them. */
const BUNDLED = ['commander', 'yaml', 'zod', 'fast-json-patch', 'leven'];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Each module keeps the `import.meta.url` of its own file in dist, by which it finds others. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const own = JSON.stringify(
        relative('src/cli', path).replaceAll('\\', '/').replace(/ts$/, 'js'),
      );
      return {
        loader: 'ts',
        contents: readFileSync(path, 'utf8').replaceAll(
          'import.meta.url',
          `new URL(${own}, import.meta.url).href`,
        ),
      };
    }),
};

for (const file of readdirSync('dist/cli')) {
  if (file.startsWith('chunk-')) rmSync(`dist/cli/${file}`);
}

await build({
  entryPoints: ['src/cli/main.ts'],
  outdir: 'dist/cli',
  chunkNames: 'chunk-[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // Some bundled libraries are CommonJS, and require Node's own modules.
  banner: {
    js:
      "import { createRequire as createRequireOfChunk } from 'node:module';\n" +
      'const require = createRequireOfChunk(import.meta.url);',
  },
  plugins: [keepModuleUrls],
});
