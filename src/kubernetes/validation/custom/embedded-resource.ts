import type { Json } from '../../../document/json.ts';
import type { Location } from '../../../document/location.ts';
import { dnsLabel, matching, pathSegment } from '../builtin/formats.ts';
import { metadata } from '../builtin/metadata.ts';
import { all, emptyOr, required, shape } from '../builtin/validators.ts';
import { Walk } from '../builtin/walk.ts';
import type { Admitted, Violation } from '../check.ts';

const identity = shape({
  name: emptyOr(pathSegment),
  generateName: emptyOr(matching(/^[^/%]*$/, 'must not hold "/" or "%"')),
  namespace: emptyOr(dnsLabel),
});

const resource = shape({
  apiVersion: required(matching(/^[^/]*(\/[^/]*)?$/, 'must be a version, such as apps/v1')),
  kind: required(matching(/^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$/i, 'must be a kind, such as Pod')),
  metadata: all(metadata, identity),
});

/** Checks a whole object that a custom resource holds. Nothing here is ratcheted. */
export function checkEmbeddedResource(
  value: Json,
  location: Location,
  admitted: Admitted,
): Violation[] {
  const walk = new Walk(admitted);
  walk.visit(location, resource, value);
  return walk.violations;
}
