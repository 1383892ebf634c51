import { asList, field } from '../document/json.ts';
import { CLUSTER, isOfType, textOf, type PartialGvk } from '../filters/kustomize/id.ts';
import { MultiMap } from './multi-map.ts';
import type { Resource } from './resource.ts';

const ANY = '*';
const SIDES = ['prefix', 'suffix'] as const;
const key = (...parts: string[]): string => parts.join('\n');

/** The resources that references may mean, indexed by their former names. */
export class Referents {
  /** By former name and one of: current scope, original scope, ANY. */
  readonly #byName = new MultiMap<Resource>();
  /** The original scopes of the resources in each current one, and under ANY of all. */
  readonly #originalScopes = new MultiMap<string>();
  /** The answers so far. The copies of a base all ask the same, so each is worked out once. */
  readonly #groups = new Map<string, Candidates>();

  constructor(resources: Iterable<Resource>) {
    for (const resource of resources) {
      const original = resource.ids[0]!.scope;
      const current = resource.id.scope;
      for (const scope of [current, ANY]) this.#originalScopes.add(scope, original);
      for (const { name } of resource.formerIds) {
        for (const scope of [current, `was ${original}`, ANY]) {
          this.#byName.add(key(name, scope), resource);
        }
      }
    }
  }

  /**
   * What a referrer may mean by a name, and a namespace if it gives one. More than one result is a
   * tie.
   */
  find(
    referrer: Resource,
    types: readonly PartialGvk[],
    name: string,
    namespace: string | undefined,
  ): Resource[] {
    const { scope } = referrer.id;
    const visible =
      scope === CLUSTER ? [ANY] : [...new Set([scope, CLUSTER, ...subjectNamespaces(referrer)])];
    // A namespace is read as an original one if any visible resource came from it, and else as a
    // current one.
    const wasThere =
      namespace !== undefined &&
      visible.some((each) => this.#originalScopes.get(each).has(namespace));
    const wanted = wasThere ? `was ${namespace}` : (namespace ?? ANY);

    const groups = visible.map((where) => {
      const id = key(
        name,
        where,
        wanted,
        String(where === scope),
        ...types.map((type) => JSON.stringify(typeOf(type))),
      );
      const known = this.#groups.get(id);
      if (known) return known;
      const here = this.#byName.get(key(name, where));
      const there = this.#byName.get(key(name, wanted));
      const fits = (resource: Resource): boolean =>
        here.has(resource) &&
        there.has(resource) &&
        // Only a service account is seen across namespaces.
        ([scope, CLUSTER, ANY].includes(where) || resource.id.kind === 'ServiceAccount') &&
        types.every((type) => resource.formerIds.some((former) => isOfType(former, type)));
      const group = new Candidates([...(here.size < there.size ? here : there)].filter(fits));
      this.#groups.set(id, group);
      return group;
    });
    if (groups.reduce((count, { all }) => count + all.length, 0) < 2) {
      return groups.flatMap(({ all }) => all);
    }

    const related = groups
      .flatMap((group) => group.near(referrer))
      .filter((each) => areRelated(each, referrer, true));
    return related.length < 2
      ? related
      : related.filter((each) => areRelated(each, referrer, false));
  }
}

const typeOf = ({ group, version, kind }: PartialGvk): unknown => [group, version, kind];

/** Resources that had one name, as the copies of a base did, by their outermost affixes. */
class Candidates {
  #byAffix: MultiMap<Resource> | undefined;

  constructor(readonly all: readonly Resource[]) {}

  /** Those that may be related to a resource: a short list that holds all that are. */
  near({ affixes }: Resource): readonly Resource[] {
    this.#byAffix ??= this.#index();
    const index = this.#byAffix;
    const bySide = SIDES.filter((side) => affixes[side].length > 0).map((side) => [
      index.get(key(side, affixes[side].at(-1)!)),
      index.get(key(side, '')),
    ]);
    const size = (sets: ReadonlySet<Resource>[]): number => sets[0]!.size + sets[1]!.size;
    return bySide.sort((a, b) => size(a) - size(b))[0]?.flatMap((set) => [...set]) ?? this.all;
  }

  #index(): MultiMap<Resource> {
    const index = new MultiMap<Resource>();
    for (const each of this.all) {
      for (const side of SIDES) index.add(key(side, each.affixes[side].at(-1) ?? ''), each);
    }
    return index;
  }
}

/**
 * Whether two resources came through the same outer overlays, going by their prefixes and suffixes.
 */
function areRelated(a: Resource, b: Resource, noneMatchesAny: boolean): boolean {
  return SIDES.every((side) => {
    const ours = a.affixes[side];
    const theirs = b.affixes[side];
    const shared = Math.min(ours.length, theirs.length);
    if (shared === 0) return noneMatchesAny || ours.length === theirs.length;
    return ours.slice(-shared).every((affix, index) => affix === theirs.at(index - shared));
  });
}

/** A RoleBinding also sees the namespaces of its service accounts. */
function subjectNamespaces({ id, value }: Resource): string[] {
  if (id.kind !== 'RoleBinding') return [];
  const accounts = asList(field(value, 'subjects')).filter(
    (subject) => field(subject, 'kind') === 'ServiceAccount',
  );
  return accounts.map((subject) => textOf(field(subject, 'namespace')));
}
