/** The keys of `metadata` that say which object a request is about. */
export const NAMING_METADATA: ReadonlySet<unknown> = new Set(['name', 'generateName', 'namespace']);

/** The keys of `metadata` that only the API server writes. */
export const METADATA_OF_SERVER: ReadonlySet<unknown> = new Set([
  'uid',
  'resourceVersion',
  'generation',
  'managedFields',
  'selfLink',
  'creationTimestamp',
  'deletionTimestamp',
  'deletionGracePeriodSeconds',
]);

/** The annotation in which `--annotate` names the rules that changed an object. */
export const MUTATED_BY = 'graft.dev/mutated-by';
