// The functions and operators of CEL. Each file is a `Library`, a table of them by signature.
// `additions.ts` holds graft's own; an admission policy has all the others.
import { parseType, type Type } from '../types.ts';
import type { Value } from '../values.ts';
import { additions } from './additions.ts';
import { conversions } from './conversions.ts';
import { formatting } from './format.ts';
import { lists } from './lists.ts';
import { namedFormats } from './named-formats.ts';
import { network } from './network.ts';
import { operators } from './operators.ts';
import { quantities } from './quantity.ts';
import { versions } from './semver.ts';
import { strings } from './strings.ts';
import { times } from './times.ts';
import { urls } from './url.ts';

/** One signature of a function. A method's receiver is its first parameter. */
export interface Overload {
  readonly isMethod: boolean;
  /** The names of their types. */
  readonly parameters: readonly string[];
  readonly result: Type;
  readonly run: (...args: unknown[]) => Value;
}

const LIBRARIES = [
  operators,
  conversions,
  strings,
  formatting,
  lists,
  times,
  quantities,
  urls,
  network,
  versions,
  namedFormats,
  additions,
];

const SIGNATURE = /^(?:\((\w+)\)\.)?([^(]+)\((.*)\): (.+)$/;

function overloadsByName(): Map<string, Overload[]> {
  const byName = new Map<string, Overload[]>();
  for (const [signature, run] of LIBRARIES.flatMap((library) => Object.entries(library))) {
    const [, receiver, name = '', rest = '', result = ''] = SIGNATURE.exec(signature)!;
    const parameters = [receiver, ...rest.split(', ')].filter((type) => !!type);
    const overload = {
      isMethod: receiver !== undefined,
      parameters: parameters.map((type) => parseType(type!).name),
      result: parseType(result),
      run: run as Overload['run'],
    };
    byName.set(name, [...(byName.get(name) ?? []), overload]);
  }
  return byName;
}

/** Every function and operator, by a name such as `size`, `sets.contains` or `+`. */
export const FUNCTIONS: ReadonlyMap<string, readonly Overload[]> = overloadsByName();
