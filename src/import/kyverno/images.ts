// Kyverno's variable `images`, with the defaults of its own configuration.
import { CONTAINER_LISTS } from '../../document/path.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { samePlace } from '../changes.ts';
import { refuse } from '../draft.ts';
import {
  computed,
  constant,
  entryOf,
  orElse,
  presenceOf,
  record,
  shapeOnly,
  type Term,
} from './term.ts';

/** The parts of an image, with the registry and the tag filled in. */
export function imageInfo(image: Cel): Term {
  const part = (name: string): Cel => `image(${image}).${name}`;
  const string = (source: Cel): Term => computed('string', source);
  // Unlike a container runtime, Kyverno puts no `library/` before a path.
  const registry = cel.ternary(`${part('registry')} != ''`, part('registry'), "'docker.io'");
  const name = `(${registry}) + '/' + ${part('repository')}`;
  const tag = part('normalized.tag');
  const digest = part('digest');
  // A part that an image lacks is a missing key, and reading that is an error.
  const unlessEmpty = (source: Cel): Term => ({
    ...string(`optional.ofNonZeroValue(${source}).value()`),
    optional: `optional.ofNonZeroValue(${source})`,
    present: `${source} != ''`,
    failsIfMissing: true,
  });
  return record({
    registry: string(registry),
    path: string(part('repository')),
    name: string(`${part('repository')}.split('/').last().value()`),
    tag: unlessEmpty(tag),
    digest: unlessEmpty(digest),
    reference: string(`${name} + (${digest} != '' ? '@' + ${digest} : ':' + ${tag})`),
    referenceWithTag: string(`${name} + ':' + ${tag}`),
  });
}

/** `images`, for a Pod's spec. */
export function imagesOf(spec: Term): Term {
  const entry = ({ constant: name }: Term): Term => {
    if (!CONTAINER_LISTS.some((list) => list === name)) {
      refuse(`images has only ${CONTAINER_LISTS.join(', ')} here`);
    }
    return imagesByName(entryOf(spec, constant(name!)));
  };
  const lists = CONTAINER_LISTS.map((name) => entry(constant(name)));
  return {
    ...record(Object.fromEntries(CONTAINER_LISTS.map((name, at) => [name, lists[at]!]))),
    entry,
    mapValues(body) {
      const results = lists.map(body);
      const each = results.map((result) =>
        cel.ternary(presenceOf(result), `[${result.cel}]`, '[]'),
      );
      const joined = each.reduce((left, right) => cel.binary(left, '+', right));
      return { type: 'list', cel: joined, items: shapeOnly(results[0]!) };
    },
  };
}

function imagesByName(containers: Term): Term {
  const info = imageInfo('c.image');
  return {
    type: 'map',
    cel: cel.call(containers.cel, 'transformMapEntry', 'i', 'c', `{c.name: ${info.cel}}`),
    present: containers.present,
    failsIfMissing: true,
    entry(key) {
      // The name of a loop's own container needs no search.
      const isOwn = key.place?.keys.length === 1 && key.place.keys[0] === 'name';
      if (isOwn && samePlace(key.inList, containers.place)) {
        return imageInfo(`${key.place.from}.image`);
      }
      const named = cel.call(
        orElse(containers, '[]'),
        'filter',
        'c',
        cel.binary('c.name', '==', key.cel),
      );
      return {
        ...imageInfo(`${named}[0].image`),
        present: `size(${named}) > 0`,
        failsIfMissing: true,
      };
    },
    mapValues(body) {
      const result = body(info);
      const mapped = (list: Cel): Cel =>
        cel.call(list, 'map', 'c', ...(result.present ? [result.present] : []), result.cel);
      return {
        type: 'list',
        cel: mapped(containers.cel),
        orEmpty: mapped(orElse(containers, '[]')),
        present: containers.present,
        items: shapeOnly(result),
      };
    },
  };
}
