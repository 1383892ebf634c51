import { InputError } from '../document/errors.ts';
import { kindOf, nameOf } from '../document/resource.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import type { Cel } from './cel.ts';
import type { Change, DataMap } from './changes.ts';
import type { Input } from './input.ts';
import type { Match } from './match.ts';

/** A rule in the making. A dialect fills it in, and `rule.ts` makes it a rule. */
export class Draft {
  match: Match = {};
  readonly exclude: Match[] = [];
  onError: 'skip' | 'deny' = 'skip';
  /** Set where the policy also changes the objects that are stored. */
  existing: 'update' | undefined;
  readonly variables = new Map<string, Cel>();
  readonly lookups = new Map<string, DataMap>();
  /** In order. All the expressions of one see the object as it was when that one began. */
  readonly mutations: (readonly Change[])[] = [];
  /** What the rule's owner should know. Each is a warning, and a comment on the rule. */
  readonly notes = new Set<string>();
  /** Set where the old tool also ran it until it changed nothing. */
  settlesAlready = false;

  constructor(
    readonly name: string,
    /** The part of the policy that it comes from. */
    readonly source: Input,
  ) {}

  /** Gives an expression a name that is like the wanted one, and says how to read it. */
  addVariable(wanted: string, cel: Cel): Cel {
    return `variables.${add(this.variables, wanted, cel)}`;
  }

  /** Adds a look-up, and says how to read it. */
  addLookup(wanted: string, lookup: DataMap): Cel {
    return `lookups.${add(this.lookups, wanted, lookup)}`;
  }
}

function add<Value>(names: Map<string, Value>, wanted: string, value: Value): string {
  const same = [...names].find(([, other]) => JSON.stringify(other) === JSON.stringify(value));
  if (same) return same[0];
  const stem = wanted.replace(/\W/g, '_').replace(/^(?![A-Za-z])/, 'v');
  let name = stem;
  for (let count = 2; names.has(name); count++) name = `${stem}${count}`;
  names.set(name, value);
  return name;
}

/** One rule's worth of a policy. If `translate` throws, it is left out and the others are not. */
export interface Part {
  /** Such as `rule "add-label" of ClusterPolicy "labels"`. */
  readonly title: string;
  readonly policy: Input;
  readonly translate: () => Draft[];
}

/** What a dialect is given besides its policies. */
export interface Surroundings {
  /** The documents of some kinds in one API group, in the order of their names. */
  readonly documents: (group: string, ...kinds: string[]) => Input[];
  /** The built-in schemas, and those of the CRDs among the inputs. */
  readonly schemas: SchemaCatalog;
  /** Names something that is no mutation, and so is left behind. */
  readonly leaveBehind: (input: Input, title: string, reason: string) => void;
}

/** A policy's name. */
export const nameOfPolicy = (policy: Input): string => policy.at('metadata', 'name').string();

/** `Assign "sidecar"`. It never throws, since it also names policies that are malformed. */
export function titleOf(policy: Input): string {
  return `${kindOf(policy.value)} ${JSON.stringify(nameOf(policy.value))}`;
}

/** Says why something cannot be translated. `Input.within` adds where it is. */
export function refuse(reason: string): never {
  throw new InputError(reason);
}
