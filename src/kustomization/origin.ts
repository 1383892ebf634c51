import { posix } from 'node:path';
import type { JsonMap } from '../document/json.ts';
import { printYaml } from '../formats/print-yaml.ts';

/**
 * Where a resource or a change came from: a file, or what is configured in one. Paths start at the
 * top of the build.
 */
export interface Origin {
  readonly path?: string | undefined;
  readonly repo?: string | undefined;
  readonly ref?: string | undefined;
  /** The generator or transformer that `path` configures. */
  readonly by?: JsonMap;
}

/** The origin of a file or directory inside another. */
export const originBelow = (origin: Origin, path: string): Origin => ({
  ...origin,
  path: posix.join(origin.path ?? '', path),
});

function describe({ path, repo, ref, by }: Origin): JsonMap {
  const fields = by ? { repo, ref, configuredIn: path, configuredBy: by } : { path, repo, ref };
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) => (value ? [[key, value]] : [])),
  );
}

/** The text of the origin annotation. */
export const printOrigin = (origin: Origin): string => printYaml(describe(origin));
/** The text of the transformations annotation. */
export const printOrigins = (origins: readonly Origin[]): string =>
  origins.map((origin) => printYaml([describe(origin)])).join('');
