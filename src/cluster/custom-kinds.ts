import {
  asList,
  asMap,
  asString,
  field,
  valueAt,
  type Json,
  type JsonMap,
} from '../document/json.ts';
import { metadataField, nameOf, type Gvk } from '../document/resource.ts';
import type { WatchOptions } from './watch.ts';

/** The path of the cluster's CRDs. */
export const CRDS = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions';

/** A kind that the API server serves, and how to list it. */
export interface ServedKind extends Gvk {
  readonly resource: string;
  readonly namespaced: boolean;
}

/** One version of a kind that a CRD defines. */
export interface CustomKind extends ServedKind {
  /** The name of that CRD. */
  readonly crd: string;
  /** Changes whenever the CRD's schema may have. */
  readonly revision: string;
}

/** A watch on CRDs that keeps their names but not their schemas, which can be megabytes each. */
export const CRD_WATCH: WatchOptions = {
  path: CRDS,
  query: { limit: 10 },
  keep(crd): JsonMap {
    const versions = asList(valueAt(crd, ['spec', 'versions'])).filter((version) =>
      field(version, 'served'),
    );
    const storedFirst = versions.toSorted(
      (a, b) => Number(field(b, 'storage')) - Number(field(a, 'storage')),
    );
    const revision = [metadataField(crd, 'uid') ?? '', metadataField(crd, 'generation') ?? 0];
    const spec = {
      ...asMap(crd['spec']),
      conversion: null,
      versions: storedFirst.map((each) => field(each, 'name') ?? ''),
    };
    return { metadata: { name: nameOf(crd) }, revision, spec };
  },
};

/** The kinds of the CRDs that `CRD_WATCH` keeps, the stored version of each first. */
export const customKindsOf = (crds: readonly Json[]): CustomKind[] =>
  crds.flatMap((crd) => {
    const spec = (...location: string[]): string =>
      asString(valueAt(crd, ['spec', ...location])) ?? '';
    return asList(valueAt(crd, ['spec', 'versions'])).map((version) => ({
      group: spec('group'),
      version: asString(version) ?? '',
      kind: spec('names', 'kind'),
      resource: spec('names', 'plural'),
      namespaced: spec('scope') === 'Namespaced',
      crd: nameOf(crd),
      revision: JSON.stringify(field(crd, 'revision')),
    }));
  });
