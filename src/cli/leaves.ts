import { Option } from 'commander';
import { field, isList, isScalar, type Json, type JsonList } from '../document/json.ts';
import { formatLocation, toPointer } from '../document/location.ts';

export type PathStyle = 'dot' | 'gopatch';

/** The `--style` of the commands that print paths. */
export const styleOption = (): Option =>
  new Option('--style <style>', 'how paths are written').choices(['dot', 'gopatch']).default('dot');

/** Everything in a document that holds nothing more, with the path by which `get` finds it. */
export function leavesOf(value: Json, style: PathStyle, path = ''): [path: string, value: Json][] {
  if (isScalar(value) || Object.keys(value).length === 0) {
    return [[path.replace(/^\./, '') || '.', value]];
  }
  const spell = (step: string | number): string =>
    style === 'dot' ? formatLocation([step]).replace(/^(?!\[)/, '.') : toPointer([step]);
  if (!isList(value)) {
    return Object.entries(value).flatMap(([key, each]) => leavesOf(each, style, path + spell(key)));
  }

  const identifier = identifierIn(value);
  return value.flatMap((element, index) => {
    if (!identifier) return leavesOf(element, style, path + spell(index));
    const name = field(element, identifier) as string;
    const step = style === 'dot' ? name : `${identifier}=${name}`;
    return leavesOf(element, style, path + spell(step));
  });
}

/** The field by which a list's elements can be told apart, which outlasts their positions. */
function identifierIn(list: JsonList): string | undefined {
  const identifier = ['name', 'key', 'id'].find((key) =>
    list.some((element) => field(element, key) !== undefined),
  );
  const names = new Set(list.map((element) => field(element, identifier ?? '')));
  const usable =
    names.size === list.length &&
    [...names].every((name) => typeof name === 'string' && name !== '-');
  return usable ? identifier : undefined;
}
