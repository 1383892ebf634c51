import { readFileSync } from 'node:fs';
import { SchemaCatalog } from '../../src/kubernetes/schema/catalog.ts';
import { kindSchemasOf } from '../../src/kubernetes/schema/openapi.ts';
import { yaml } from './rules.ts';

export const GADGET = { group: 'example.com', version: 'v1', kind: 'Gadget' };

export const GADGET_SCHEMA = yaml(readFileSync(new URL('gadget.yaml', import.meta.url), 'utf8'));

/** A CRD of `example.com/v1` with the status and scale subresources. */
export function crdOf(kind, openAPIV3Schema) {
  const plural = `${kind.toLowerCase()}s`;
  const scale = { specReplicasPath: '.spec.replicas', statusReplicasPath: '.status.ready' };
  const version = {
    name: 'v1',
    served: true,
    storage: true,
    schema: { openAPIV3Schema },
    subresources: { status: {}, scale },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.example.com` },
    spec: {
      group: 'example.com',
      scope: 'Namespaced',
      names: { kind, plural },
      versions: [version],
    },
  };
}

export const schemaOf = (crd) =>
  new SchemaCatalog(kindSchemasOf(crd)).find({ ...GADGET, kind: crd.spec.names.kind });

export const gadget = (spec, metadata = { name: 'gadget' }) => ({
  apiVersion: 'example.com/v1',
  kind: 'Gadget',
  metadata,
  spec: yaml(spec),
});
