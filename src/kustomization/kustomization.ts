import * as z from 'zod';
import { InputError } from '../document/errors.ts';
import { asMap } from '../document/json.ts';
import { imageChange } from '../filters/kustomize/images.ts';
import { transformingFields } from '../filters/kustomize/kustomization.ts';
import { pairs } from '../filters/kustomize/labels.ts';
import { patchShape } from '../filters/kustomize/patch.ts';
import { fields } from '../filters/options.ts';
import { configMapShape, generatorOptions, secretShape } from './generators/data.ts';
import { helmChartShape, helmGlobalsShape, olderHelmChart } from './generators/helm.ts';
import type { Place } from './place.ts';
import { sortOptions } from './sort.ts';
import { KUSTOMIZATION_FILES } from './sources/names.ts';
import type { Root } from './sources/root.ts';
import { parseSettings, readSettings } from './sources/settings.ts';
import { variable } from './vars.ts';

const API_VERSIONS = {
  Kustomization: 'kustomize.config.k8s.io/v1beta1',
  Component: 'kustomize.config.k8s.io/v1alpha1',
};

const listOf = <T>(element: z.ZodType<T>): z.ZodType<T[]> => z.array(element).default([]);
const paths = listOf(z.string());
const text = z.string().optional();

const syntax = fields({
  apiVersion: text,
  kind: z.enum(['Kustomization', 'Component']).default('Kustomization'),
  metadata: fields({ name: text, namespace: text, labels: pairs, annotations: pairs }).optional(),
  resources: paths,
  bases: paths,
  components: paths,
  configurations: paths,
  crds: paths,
  openapi: z.looseObject({ path: text, version: text }).optional(),
  configMapGenerator: listOf(fields(configMapShape)),
  secretGenerator: listOf(fields(secretShape)),
  generatorOptions: generatorOptions.optional(),
  generators: paths,
  ...transformingFields,
  imageTags: listOf(imageChange),
  patches: listOf(fields(patchShape)),
  patchesJson6902: listOf(fields(patchShape)),
  patchesStrategicMerge: paths,
  transformers: paths,
  validators: paths,
  vars: listOf(variable),
  sortOptions: sortOptions.optional(),
  buildMetadata: paths,
  helmCharts: listOf(fields(helmChartShape)),
  helmChartInflationGenerator: listOf(olderHelmChart),
  helmGlobals: fields(helmGlobalsShape).optional(),
});

/** A kustomization file as read, with where it lies. */
export interface Kustomization extends z.output<typeof syntax> {
  readonly root: Root;
  readonly fileName: string;
  readonly place: Place;
  /** For its charts: its own `namespace`, or that of the nearest user that has one. */
  readonly chartNamespace: string | undefined;
}

/** Reads and checks the kustomization file in a directory. */
export function readKustomization(root: Root, user?: Kustomization): Kustomization {
  const [fileName, another] = KUSTOMIZATION_FILES.filter((name) => root.stat(name)?.isFile());
  if (!fileName) throw new InputError(`${root.name} has no ${KUSTOMIZATION_FILES.join(' or ')}`);
  if (another) throw new InputError(`${root.name} has both ${fileName} and ${another}; keep one`);

  const { value, place } = parseSettings(
    root.readText(fileName),
    root.nameOf(fileName),
    root.context,
  );
  const kustomization = readSettings(syntax, value ?? {}, place);
  const given = Object.entries(asMap(value)).filter(([, each]) => each !== null && each !== '');
  if (given.every(([key]) => /^(apiVersion|kind)$/i.test(key))) {
    throw place.error('the kustomization is empty');
  }
  const { apiVersion, kind } = kustomization;
  if (apiVersion && apiVersion !== API_VERSIONS[kind]) {
    throw place.at('apiVersion').error(`the apiVersion of a ${kind} is ${API_VERSIONS[kind]}`);
  }
  const chartNamespace = kustomization.namespace || user?.chartNamespace;
  return { ...kustomization, root, fileName, place, chartNamespace };
}
