import type { Problem } from '../document/errors.ts';
import { asMap } from '../document/json.ts';
import { gvkOf } from '../document/resource.ts';
import { problemAt, type Placed } from '../formats/objects.ts';
import { builtinKinds } from './schema/builtin.ts';

const TYPE_KEYS = ['apiVersion', 'kind'];

/**
 * Finds a manifest's type written in the wrong letter case or with stray characters. A cluster
 * would refuse such a manifest, and a rule would pass over it without a word.
 */
export function kindTyposIn(object: Placed): Problem[] {
  const keys = Object.keys(asMap(object.value));
  const keyTypos: Problem[] = [];
  for (const right of TYPE_KEYS) {
    if (keys.includes(right)) continue;
    const written = keys.find((key) => differsOnlyInCase(key, right));
    // A document that lacks the key in any spelling is no manifest.
    if (written === undefined) return [];
    const message = `letter case counts: "${written}" must be written "${right}"`;
    keyTypos.push(problemAt(object, message, [written], 'key'));
  }
  const kindTypo = typoInKind(object);
  return kindTypo ? [problemAt(object, kindTypo, ['kind'])] : keyTypos;
}

function typoInKind({ value }: Placed): string | undefined {
  const { group, kind } = gvkOf(value);
  if (/[^A-Za-z0-9-]/.test(kind)) {
    return `${JSON.stringify(kind)} is no kind: a kind has only ASCII letters, digits and "-"`;
  }
  const meant = builtinKinds().find(
    (each) => each.group === group && differsOnlyInCase(kind, each.kind),
  );
  return meant && `letter case counts: the kind "${kind}" must be written "${meant.kind}"`;
}

function differsOnlyInCase(a: string, b: string): boolean {
  return a.length === b.length && a !== b && a.toLowerCase() === b.toLowerCase();
}
