// Writes data/kubernetes from the OpenAPI and discovery of the API server that kubectl points at,
// which should be a fresh one with no CRDs.
// Usage: npx tsx scripts/generate-schemas.ts
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { schemaFileName, type BuiltinKind } from '../src/kubernetes/schema/builtin.ts';
import { kindSchemasOf } from '../src/kubernetes/schema/openapi.ts';

const get = (path: string) =>
  JSON.parse(
    execFileSync('kubectl', ['get', '--raw', path], { maxBuffer: 2 ** 28, encoding: 'utf8' }),
  );

const folder = new URL('../data/kubernetes/', import.meta.url);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });

const groupVersions = [{ group: '', version: 'v1' }];
for (const { name, versions } of get('/apis').groups) {
  for (const { version } of versions) groupVersions.push({ group: name, version });
}

const index = new Map<string, BuiltinKind>();
for (const { group, version } of groupVersions) {
  const path = group ? `/apis/${group}/${version}` : `/api/${version}`;
  const { resources } = get(path);
  const schemas = new Map(
    kindSchemasOf(get(`/openapi/v3${path}`)).map((each) => [schemaFileName(each.gvk), each]),
  );
  for (const { name, namespaced, ...served } of resources) {
    const gvk = {
      group: served.group ?? group,
      version: served.version ?? version,
      kind: served.kind,
    };
    const file = schemaFileName(gvk);
    const isSubresource = name.includes('/');
    if (!schemas.has(file) || (isSubresource && index.has(file))) continue;
    const subresources = resources
      .filter((other) => other.name.startsWith(`${name}/`))
      .map((other) => other.name.split('/')[1]);
    index.set(file, {
      ...gvk,
      resource: isSubresource ? undefined : name,
      namespaced,
      subresources,
    });
    writeFileSync(new URL(file, folder), `${JSON.stringify(schemas.get(file))}\n`);
  }
}
const lines = [...index.values()].map((kind) => JSON.stringify(kind));
writeFileSync(new URL('index.json', folder), `[\n${lines.join(',\n')}\n]\n`);
