import { InputError } from '../document/errors.ts';
import { WORKLOADS, type Gvk } from '../document/resource.ts';
import { builtinKinds } from '../kubernetes/schema/builtin.ts';

/** A set of kinds. A part that is undefined stands for any; the core group is the empty string. */
export interface KindPattern {
  readonly group?: string | undefined;
  readonly version?: string | undefined;
  /**
   * Compared whatever the letter case, so that a typo in a custom kind's name cannot make a rule
   * match nothing.
   */
  readonly kind?: string | undefined;
}

const VERSION = /^v\d+((alpha|beta)\d+)?$/;
const FORMS =
  'Pod, v1/Pod, apps/Deployment, example.com/v1/Collector, example.com/*, * or $workloads';

/** Reads one entry of `kinds`. */
export function parseKinds(text: string): KindPattern[] {
  if (text === '$workloads') return [...WORKLOADS].map(([kind, { group }]) => ({ group, kind }));
  const [kind, ...before] = text.split('/').reverse() as [string, ...string[]];
  if (
    before.length > 2 ||
    VERSION.test(kind) ||
    !/^(\*|[A-Za-z][A-Za-z0-9-]*)$/.test(kind) ||
    !before.every((part) => /^(\*|[a-z0-9.-]+)$/.test(part))
  ) {
    throw new InputError(`"${text}" is no kind; write one as ${FORMS}`);
  }
  const hasVersion = before.length === 2 || VERSION.test(before[0] ?? '');
  const group = hasVersion ? (before[1] ?? 'core') : before[0];
  const pattern = {
    group: group === 'core' ? '' : unlessWildcard(group),
    version: hasVersion ? unlessWildcard(before[0]) : undefined,
    kind: unlessWildcard(kind),
  };
  if (pattern.kind === undefined) return [pattern];

  const builtin = builtinKinds().filter((each) => each.kind === kind);
  const groups = [...new Set(builtin.map((each) => each.group))];
  if (before.length === 0 && groups.length > 0) {
    return groups.map((each) => ({ group: each, kind }));
  }
  refuseTypo(text, pattern, groups);
  return [pattern];
}

const unlessWildcard = (part: string | undefined): string | undefined =>
  part === '*' ? undefined : part;

/** A built-in kind that is misspelt, or put in another built-in group, would never match. */
function refuseTypo(text: string, { group, kind }: KindPattern, groups: readonly string[]): void {
  const inGroup = builtinKinds().filter((each) => group === undefined || each.group === group);
  // The group of a custom kind has a dot.
  const isCustom = inGroup.length === 0 && (group!.includes('.') || group === 'extensions');
  if (isCustom || inGroup.some((each) => each.kind === kind)) return;
  const lower = kind!.toLowerCase();
  const meant = inGroup.find(
    (each) => each.kind.toLowerCase() === lower || each.resource === kind,
  )?.kind;
  if (meant) throw new InputError(`unknown kind "${kind}"; did you mean "${meant}"?`);
  if (groups.length > 0) {
    throw new InputError(
      `"${text}" names the wrong group; did you mean "${groups[0] || 'v1'}/${kind}"?`,
    );
  }
}

export const matchesKind = ({ group, version, kind }: KindPattern, gvk: Gvk): boolean =>
  (group === undefined || group === gvk.group) &&
  (version === undefined || version === gvk.version) &&
  (kind === undefined || kind === gvk.kind || kind.toLowerCase() === gvk.kind.toLowerCase());

export const formatKind = ({ group, version, kind }: KindPattern): string =>
  [group, version, kind ?? '*'].filter(Boolean).join('/');
