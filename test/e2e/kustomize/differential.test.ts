import { readFileSync } from 'node:fs';
import { test } from '@jest/globals';
import { parseYaml } from '../../../src/formats/yaml.ts';
import { folderWith } from '../../cli/graft.ts';
import { repositoryWith, script } from '../../kustomization/fixtures.ts';
import { expectAgreement } from './agreement.ts';

const [{ common, cases }] = parseYaml(
  readFileSync(new URL('cases.yaml', import.meta.url), 'utf8'),
  'cases.yaml',
);

test.each(Object.entries(cases))('%s', (_, { k, fails, ...files }) =>
  expectAgreement([folderWith({ ...common, ...files, 'kustomization.yaml': k }).path()], { fails }),
);

test('a base in a git repository', () => {
  const url = repositoryWith(common);
  const kustomization = `{resources: ["${url}//base?ref=v1"], namePrefix: a-, buildMetadata: [originAnnotations, managedByLabel]}`;
  return expectAgreement([folderWith({ 'kustomization.yaml': kustomization }).path()]);
});

test('exec plugins and functions', () => {
  const functionOf = (path) =>
    `annotations: {config.kubernetes.io/function: "exec: {path: ${path}, args: [hi], envs: [A=b]}"}`;
  const { path } = folderWith({
    ...common,
    'kustomization.yaml': `
      resources: [base, app.yaml]
      namePrefix: p-
      sortOptions: {order: fifo}
      buildMetadata: [originAnnotations, transformerAnnotations]
      generators:
      - '{apiVersion: test/v1, kind: Maker, metadata: {name: a}, argsOneLiner: "one \\"two words\\""}'
      - '{apiVersion: test/v1, kind: Fn, metadata: {name: b, ${functionOf('./make.sh')}}}'
      transformers:
      - '{apiVersion: test/v1, kind: Renamer, metadata: {name: a}}'
      - '{apiVersion: test/v1, kind: Fn, metadata: {name: b, ${functionOf('./edit.sh')}}}'`,
  });
  const made = (name, annotations) =>
    `echo "{apiVersion: v1, kind: ConfigMap, metadata: {name: ${name}, annotations: {${annotations}}}, data: {a: '$A $#'}}"`;
  script(
    path('plugins/test/v1/maker/Maker'),
    made('made', "kustomize.config.k8s.io/needs-hash: 'true'"),
  );
  script(
    path('plugins/test/v1/renamer/Renamer'),
    `sed 's/^  name: p-settings/  name: other/'; echo ---; ${made('added', '')}`,
  );
  script(path('make.sh'), made('by-function', ''));
  script(path('edit.sh'), 'sed "s/image: logger/image: $1-$A/"');
  return expectAgreement([path(), '--enable-alpha-plugins', '--enable-exec'], {
    env: { KUSTOMIZE_PLUGIN_HOME: path('plugins') },
  });
});
