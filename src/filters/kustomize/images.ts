import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { parseImage } from '../../document/image.ts';
import type { Json } from '../../document/json.ts';
import { toPointer, type Location } from '../../document/location.ts';
import { kindOf } from '../../document/resource.ts';
import { search, update } from '../../document/walk.ts';
import type { Budget } from '../../expression/budget.ts';
import { Regex } from '../../expression/regex.ts';
import { defineFilter, type Filter, type Run } from '../filter.ts';
import { compiled, fields } from '../options.ts';
import { DEFAULT_SPECS } from './default-specs.ts';
import { fieldSpecs, scalarText, specsFor, updateFields, type FieldSpec } from './field-spec.ts';
import { onResource } from './step.ts';

const TAG_AND_DIGEST = String.raw`(:[\w.{}-]*)?(@sha256:[\w.{}-]*)?$`;
const ONLY_TAG_AND_DIGEST = new RegExp(`^${TAG_AND_DIGEST}`);

/**
 * A test for an image of this name, whatever its tag and digest. A name with more than dots in it
 * is a regex.
 */
function imageTest(name: string): (image: string, budget?: Budget) => boolean {
  if (/^[\w./:@-]*$/.test(name)) {
    return (image) => image.startsWith(name) && ONLY_TAG_AND_DIGEST.test(image.slice(name.length));
  }
  const regex = new Regex(`^${name}${TAG_AND_DIGEST}`);
  return (image, budget) => regex.test(image, budget);
}

const optional = z.string().default('');

/** The syntax of an element of a kustomization's `images`. */
export const imageChange = compiled(
  fields({
    name: optional,
    newName: optional,
    newTag: optional,
    tagSuffix: optional,
    digest: optional,
  }),
  (change) => ({ ...change, matches: imageTest(change.name) }),
);
/** Which images to change, and how. */
export type ImageChange = z.output<typeof imageChange>;

function changeImage(
  text: string,
  { newName, newTag, tagSuffix, digest: newDigest }: ImageChange,
  once: boolean,
): string {
  const image = parseImage(text);
  const name = newName || [image.registry, image.repository].filter(Boolean).join('/');
  let { tag, digest } = image;
  if (newTag || newDigest) {
    tag = newTag;
    digest = newDigest;
  } else if (tagSuffix && !(once && tag.endsWith(tagSuffix))) {
    if (once) tag ||= 'latest';
    tag += tagSuffix;
    digest = '';
  }
  return `${name}${tag && `:${tag}`}${digest && `@${digest}`}`;
}

/** Whether a place, at any depth, is the image of a container. */
const isContainerImage = (_: Json, location: Location): boolean =>
  location.at(-1) === 'image' &&
  typeof location.at(-2) === 'number' &&
  (location.at(-3) === 'containers' || location.at(-3) === 'initContainers');

/**
 * Makes each change in turn to the images of all containers, and to the fields that the specs name.
 * Outside a rule's run, a field that is found in both ways is changed twice, as kustomize does it;
 * only `tagSuffix` shows that.
 */
export function setImages(
  resource: Json,
  changes: readonly ImageChange[],
  specs: readonly FieldSpec[],
  run?: Run,
): Json {
  if (changes.length === 0 || kindOf(resource) === 'CustomResourceDefinition') return resource;
  const locations: Location[] = [];
  let changed = updateFields(resource, specsFor(resource, specs), (old, location) => {
    if (old !== undefined) locations.push(location.slice());
    return old;
  });
  locations.push(...search(resource, isContainerImage));

  const places = new Map<string, { location: Location; times: number }>();
  for (const location of locations) {
    const pointer = toPointer(location);
    places.set(pointer, { location, times: run ? 1 : 1 + (places.get(pointer)?.times ?? 0) });
  }

  for (const { location, times } of places.values()) {
    changed = update(changed, location, (old) => {
      const before = scalarText(old, location);
      let image = before;
      for (const change of changes) {
        for (let time = 0; time < times; time++) {
          if (!change.matches(image, run?.budget)) break;
          image = changeImage(image, change, run !== undefined);
        }
      }
      return image === before ? old : image;
    });
  }
  return changed;
}

/** The step that changes images. */
export function imagesStep(
  changes: readonly ImageChange[],
  specs: readonly FieldSpec[] = DEFAULT_SPECS.images,
): Filter {
  if (changes.some(({ name }) => name === '')) {
    throw new InputError(`an image's "name" is missing; ".*" is any`);
  }
  return onResource((resource, run) => setImages(resource, changes, specs, run));
}

/** An ImageTagTransformer's options. */
export const imageShape = { imageTag: imageChange.prefault({}), fieldSpecs: fieldSpecs.optional() };

/** Changes the name, tag or digest of images. */
export const ImageTagTransformer = defineFilter(imageShape, (options) =>
  imagesStep([options.imageTag], options.fieldSpecs),
);
