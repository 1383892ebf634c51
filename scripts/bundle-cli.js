// Replaces the two programs that must start quickly with bundles: the command line, and the worker
// of the server's lane. Most of their start goes to finding and linking some hundred small modules.
// A few chunks, each loaded only by the commands that need it, take a fraction of that.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { relative } from 'node:path';
import { build } from 'esbuild';

/** What commands on files load, and the server's largest. The others stay where npm put them. */
const BUNDLED = [
  'commander',
  'yaml',
  'zod',
  'fast-json-patch',
  'leven',
  're2js',
  'express',
  'prom-client',
];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Each module keeps the `import.meta.url` of its own file in dist, by which it finds others. */
const keepModuleUrls = (folder) => ({
  name: 'keep-module-urls',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const own = JSON.stringify(
        relative(`src/${folder}`, path).replaceAll('\\', '/').replace(/ts$/, 'js'),
      );
      return {
        loader: 'ts',
        contents: readFileSync(path, 'utf8').replaceAll(
          'import.meta.url',
          `new URL(${own}, import.meta.url).href`,
        ),
      };
    }),
});

async function bundle(folder, entry) {
  for (const file of readdirSync(`dist/${folder}`)) {
    if (file.startsWith('chunk-')) rmSync(`dist/${folder}/${file}`);
  }

  await build({
    entryPoints: [`src/${folder}/${entry}`],
    outdir: `dist/${folder}`,
    chunkNames: 'chunk-[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    // V8 keeps the source in memory, comments and all.
    minifyWhitespace: true,
    lineLimit: 200,
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    // Some bundled libraries are CommonJS, and require Node's own modules.
    banner: {
      js:
        "import { createRequire as createRequireOfChunk } from 'node:module';\n" +
        'const require = createRequireOfChunk(import.meta.url);',
    },
    plugins: [keepModuleUrls(folder)],
  });
}

await Promise.all([bundle('cli', 'main.ts'), bundle('server/lane', 'worker.ts')]);
