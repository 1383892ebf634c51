// What is known of a value before the expression runs. Variables are `dyn`, so this catches only
// what no object could make right, such as `1 + "a"`.

/** A type. `element` is that of a list's elements, a map's values or an optional's value. */
export interface Type {
  readonly name: string;
  readonly element?: Type;
}

/** Any type: the value is checked when it is there. */
export const DYN: Type = { name: 'dyn' };
export const BOOL: Type = { name: 'bool' };

export const listOf = (element: Type): Type => ({ name: 'list', element });
export const mapOf = (element: Type): Type => ({ name: 'map', element });
export const optionalOf = (element: Type): Type => ({ name: 'optional_type', element });

/** Short names for signatures and messages, and the names that `type()` gives. */
const FULL_NAMES = new Map([
  ['null', 'null_type'],
  ['optional', 'optional_type'],
  ['timestamp', 'google.protobuf.Timestamp'],
  ['duration', 'google.protobuf.Duration'],
  ['IP', 'net.IP'],
  ['CIDR', 'net.CIDR'],
  ['URL', 'kubernetes.URL'],
  ['Quantity', 'kubernetes.Quantity'],
  ['Semver', 'kubernetes.Semver'],
  ['Format', 'kubernetes.NamedFormat'],
]);
const SHORT_NAMES = new Map(Array.from(FULL_NAMES, ([short, full]) => [full, short]));

/** The names that stand for a type in an expression, as in `type(x) == string`. */
export const TYPE_NAMES: ReadonlySet<string> = new Set([
  ...['bool', 'bytes', 'double', 'int', 'list', 'map', 'string', 'type', 'uint'],
  ...[...FULL_NAMES.values()].filter((name) => !name.startsWith('kubernetes.')),
]);

/** Reads a type such as `list<string>`. */
export function parseType(text: string): Type {
  const bracket = text.indexOf('<');
  const short = bracket < 0 ? text : text.slice(0, bracket);
  // The name is taken from the list, since V8 compares two constants faster than other strings.
  const name = FULL_NAMES.get(short) ?? [...TYPE_NAMES].find((each) => each === short) ?? 'dyn';
  return bracket < 0 ? { name } : { name, element: parseType(text.slice(bracket + 1, -1)) };
}

/** A type as a message names it. */
export function formatType({ name, element = DYN }: Type): string {
  const short = SHORT_NAMES.get(name) ?? name;
  return element.name === 'dyn' ? short : `${short}<${formatType(element)}>`;
}

/** Whether a value of this type may turn out to be of the named one. */
export const mayBe = (type: Type, name: string): boolean =>
  type.name === name || type.name === 'dyn';

/** The type that covers both, unless no value can be of both. Null may stand beside any type. */
export function commonType(a: Type, b: Type): Type | undefined {
  if (a.name !== b.name) {
    const isOpen = (type: Type): boolean => type.name === 'dyn' || type.name === 'null_type';
    return isOpen(a) || isOpen(b) ? DYN : undefined;
  }
  if (!a.element || !b.element) return { name: a.name };
  const element = commonType(a.element, b.element);
  return element && { name: a.name, element };
}

/** The type that covers all of these; undefined if they are mixed. */
export function commonTypeOf(types: readonly Type[]): Type | undefined {
  let common: Type | undefined = types[0] ?? DYN;
  for (const type of types) common &&= commonType(common, type);
  return common;
}
