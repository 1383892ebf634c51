import { asList, asString, field, putField, type Json, type JsonMap } from '../document/json.ts';
import { metadataField } from '../document/resource.ts';
import { parseJson } from '../formats/json.ts';

/** What the API server writes before a field set. Inside a string the quotes would be escaped, so this is a key. */
const LEAD = Buffer.from('FieldsV1","fieldsV1":{');
/** Stands for a field set while the rest is parsed. No document can guess it. */
const MARK = crypto.randomUUID();
/** A larger body is parsed whole, so that the limits on its values count them all. */
const MAX_BYTES = 512 * 1024;

/**
 * Parses a review, but leaves each field set of `metadata.managedFields` as bytes until something reads it. They are
 * often half of a review, and rules cannot change them and hardly ever look.
 */
export function parseAroundFieldSets(body: Buffer, parse: (text: string) => Json): Json {
  const fieldSets: (() => Json)[] = [];
  let [rest, position] = ['', 0];
  for (let lead; body.length <= MAX_BYTES && (lead = body.indexOf(LEAD, position)) >= 0;) {
    const start = lead + LEAD.length - 1;
    const end = endOfMap(body, start);
    rest += `${body.toString('utf8', position, start)}"${MARK}${fieldSets.length}"`;
    fieldSets.push(() => parseJson(body.toString('utf8', start, end)));
    position = end;
  }
  const review = parse(rest + body.toString('utf8', position));

  let placed = 0;
  for (const name of ['object', 'oldObject']) {
    const entries = asList(metadataField(field(field(review, 'request'), name), 'managedFields')) as unknown[];
    entries.forEach((entry, index) => {
      const mark = asString(field(entry as Json, 'fieldsV1'));
      if (!mark?.startsWith(MARK)) return;
      entries[index] = new Entry(entry as JsonMap, fieldSets[Number(mark.slice(MARK.length))]!);
      placed++;
    });
  }
  // An object may hold others, whose field sets are data like any other.
  return placed === fieldSets.length ? review : parse(body.toString());
}

/** An entry of `managedFields`. All share one getter, since V8 would keep one of their own, and the body, far longer. */
class Entry {
  static readonly #FIELD_SET = {
    enumerable: true,
    get(this: Entry): Json {
      return (this.#fieldSet ??= this.#read());
    },
  };

  readonly #read: () => Json;
  #fieldSet: Json | undefined;

  constructor(fields: JsonMap, read: () => Json) {
    this.#read = read;
    for (const key in fields) {
      if (key === 'fieldsV1') Object.defineProperty(this, key, Entry.#FIELD_SET);
      else putField(this as object as Record<string, Json>, key, fields[key]!);
    }
  }
}

const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x7b, 0x7d];

function endOfMap(json: Buffer, start: number): number {
  const { length } = json;
  for (let depth = 0, index = start; index < length; index++) {
    const byte = json[index];
    if (byte === OPEN) depth++;
    else if (byte === CLOSE && --depth === 0) return index + 1;
    else if (byte === QUOTE) while (++index < length && json[index] !== QUOTE) if (json[index] === BACKSLASH) index++;
  }
  return length;
}
