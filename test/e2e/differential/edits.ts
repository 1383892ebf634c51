import { toPointer } from '../../../src/document/location.ts';
import * as pool from './values.ts';

/** What a rule may never change, whatever the API server would say. */
const IDENTITY =
  /^(apiVersion|kind|status|metadata\.(?!labels|annotations|finalizers|ownerReferences))/;

const isMap = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Numbers from 0 to 1 that depend only on the seed. */
export function randomFrom(seed) {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** Every place in an object that holds a value or, by the schema, could hold one. */
function placesIn(value, schema, location = [], role = '') {
  if (!schema || (location.length <= 2 && IDENTITY.test(location.join('.')))) return [];
  const places =
    location.length > 0 && location.join() !== 'metadata'
      ? [{ location, value, schema, role }]
      : [];
  if (Array.isArray(value)) {
    value.forEach((element, index) => {
      places.push(...placesIn(element, schema.items, [...location, index], `${role}[]`));
    });
  } else if (isMap(value)) {
    for (const key of new Set([...Object.keys(value), ...schema.fieldNames])) {
      places.push(
        ...placesIn(value[key], schema.field(key), [...location, key], roleOf(schema, key)),
      );
    }
  }
  return places;
}

/** Names a field in all objects alike, such as `Container.image`. */
const roleOf = (schema, key) => `${schema.name}.${key}`;

/** Makes one-field edits that are well typed and otherwise arbitrary. */
export class Editor {
  /** The values that valid objects have in each role. */
  #known = new Map();

  constructor(random) {
    this.random = random;
  }

  pick(options) {
    return options[Math.floor(this.random() * options.length)];
  }

  learn(object, schema) {
    for (const { value, role, location } of placesIn(object, schema)) {
      // Two versions of a kind have one name, and different specs.
      if (value === undefined || location.join() === 'spec') continue;
      this.#known.set(role, [...(this.#known.get(role) ?? []), value]);
    }
  }

  /** An edit as `{location, operation}`, the latter of a JSON Patch that can be applied twice. */
  edit(object, schema) {
    const places = placesIn(object, schema);
    const wantsNew = this.random() < 0.35;
    const wanted = places.filter(({ value }) => (value === undefined) === wantsNew);
    const place = this.pick(wanted.length > 0 ? wanted : places);
    const { location, value } = place;
    const isElement = typeof location.at(-1) === 'number';
    const write = (at, written, op = 'add') => ({
      location: at,
      operation: { op, path: toPointer(at), value: written },
    });
    if (value !== undefined && !isElement && this.random() < 0.2) {
      return { location, operation: { op: 'remove', path: toPointer(location) } };
    }
    if (Array.isArray(value)) return write(location, this.#changedList(place));
    if (isMap(value) && place.schema.fieldNames.length === 0) {
      const [key, entry] = this.#entry(place.schema, location.at(-1));
      return write([...location, key], entry);
    }
    const key = location.findLast((step) => typeof step === 'string');
    const fresh = this.#value(place.schema, place.role, key);
    return write(location, fresh, isElement ? 'replace' : 'add');
  }

  #changedList({ value, schema, role, location }) {
    const fresh = () => this.#value(schema.items, `${role}[]`, location.at(-1));
    return this.pick([
      () => [...value, fresh()],
      () => [fresh(), ...value],
      () => [...value, this.pick(value) ?? fresh()],
      () => value.toSpliced(Math.floor(this.random() * value.length), 1),
      () => value.toReversed(),
      () => [],
    ])();
  }

  #value(schema, role, key) {
    const known = this.#known.get(role);
    const isScalar = !schema.types.includes('object') && !schema.types.includes('array');
    if (known && this.random() < (isScalar ? 0.3 : 0.7)) return this.pick(known);
    if (isScalar) return this.#scalar(schema, key);
    if (schema.items) return [this.#value(schema.items, `${role}[]`, key)];
    if (schema.fieldNames.length === 0) return Object.fromEntries([this.#entry(schema, key)]);
    const share = 1.5 / (schema.fieldNames.length + 1);
    const keys = schema.fieldNames.filter((name) =>
      schema.required.includes(name) ? this.random() < 0.95 : this.random() < share,
    );
    return Object.fromEntries(
      keys.map((name) => [name, this.#value(schema.field(name), roleOf(schema, name), name)]),
    );
  }

  #entry(schema, mapKey) {
    const special = pool.ENTRIES[mapKey];
    if (special && this.random() < 0.5) {
      const [key, values] = this.pick(Object.entries(special));
      return [key, this.pick(values)];
    }
    const values = schema.field('');
    const key = this.pick(values?.name === 'Quantity' ? pool.RESOURCE_NAMES : pool.TEXTS);
    return [key, values ? this.#value(values, '', '') : {}];
  }

  #scalar(schema, key) {
    const { enum: options, format } = schema.keywords;
    if (schema.name === 'Quantity') return this.pick(pool.QUANTITIES);
    if (schema.types.length > 1) return this.pick(pool.COUNTS_OR_NAMES);
    if (schema.types.includes('boolean')) return this.random() < 0.6;
    if (schema.types.includes('integer')) return this.pick(pool.INTEGERS);
    if (format === 'byte') return btoa(this.pick(['', 'text', '{}', '[]']));
    if (format === 'date-time') return '2026-01-05T10:00:00Z';
    if (options) return this.pick([...options, ...options, '', 'Other']);
    const special = pool.TEXTS_BY_KEY.find(([pattern]) => pattern.test(key));
    return this.pick(special && this.random() < 0.7 ? special[1] : pool.TEXTS);
  }
}
