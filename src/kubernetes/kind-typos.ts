import type { Problem } from '../document/errors.ts';
import { asMap, type Json } from '../document/json.ts';
import { gvkOf } from '../document/resource.ts';
import { problemAt, type Placed } from '../formats/objects.ts';
import { builtinKinds } from './schema/builtin.ts';

const TYPE_KEYS = ['apiVersion', 'kind'];

/** A manifest's type in the wrong letter case or with stray characters, which a cluster would refuse and a rule could pass over in silence. */
export function kindTyposIn(object: Placed): Problem[] {
  const keys = Object.keys(asMap(object.value));
  const spellings = TYPE_KEYS.map((name) =>
    keys.includes(name) ? name : keys.find((key) => isRecased(key, name)),
  );
  if (spellings.includes(undefined)) return [];
  const slips = TYPE_KEYS.flatMap((name, index) => {
    const key = spellings[index]!;
    return key === name
      ? []
      : problemAt(object, `letter case counts: "${key}" must be written "${name}"`, [key], 'key');
  });
  const { kind } = gvkOf(object.value);
  if (/[^A-Za-z0-9-]/.test(kind)) {
    return [
      problemAt(
        object,
        `${JSON.stringify(kind)} is no kind: a kind has only ASCII letters, digits and "-"`,
        ['kind'],
      ),
    ];
  }
  const meant = builtinMeantBy(object.value);
  return meant
    ? [
        problemAt(object, `letter case counts: the kind "${kind}" must be written "${meant}"`, [
          'kind',
        ]),
      ]
    : slips;
}

function builtinMeantBy(object: Json): string | undefined {
  const { group, kind } = gvkOf(object);
  return builtinKinds().find((each) => each.group === group && isRecased(kind, each.kind))?.kind;
}

const isRecased = (text: string, right: string): boolean =>
  text.length === right.length && text !== right && text.toLowerCase() === right.toLowerCase();
