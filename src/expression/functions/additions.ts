import { createHash } from 'node:crypto';
import { parseImage, type Image } from '../../document/image.ts';
import { field, isList, isMap, type Json } from '../../document/json.ts';
import { toPointer } from '../../document/location.ts';
import { sizeOf } from '../../document/measure.ts';
import { printJson } from '../../formats/json.ts';
import { parseYaml } from '../../formats/yaml.ts';
import { isNumber } from '../compare.ts';
import {
  Bytes,
  CelMap,
  ComputedMap,
  double,
  failure,
  isList as isCelList,
  toJson,
  type Int,
  type Value,
} from '../values.ts';
import type { Context, Library } from './library.ts';
import { extreme } from './lists.ts';
import { quantityOf, signOf } from './quantity.ts';

/** As a container runtime reads an image: `nginx` is `docker.io/library/nginx:latest`. */
function normalize({ registry, repository, tag, digest }: Image): Image {
  const isDockerHub = ['', 'docker.io', 'index.docker.io'].includes(registry);
  return {
    registry: isDockerHub ? 'docker.io' : registry,
    repository: isDockerHub && !repository.includes('/') ? `library/${repository}` : repository,
    tag: tag === '' && digest === '' ? 'latest' : tag,
    digest,
  };
}

/** What `image()` gives. `normalized` can be read, but is left out when the map is written. */
class ImageParts extends CelMap {
  constructor(private readonly image: Image & Record<string, string>) {
    super();
  }

  get(key: Value): Value | undefined {
    if (key === 'normalized') return { ...normalize(this.image) };
    return typeof key === 'string' ? field(this.image, key) : undefined;
  }

  keys(): string[] {
    return Object.keys(this.image);
  }
}

function toJsonText(value: Value, { budget }: Context): string {
  const json = toJson(value, budget) ?? null;
  budget.spendOnText(sizeOf(json, 2 ** 26));
  return printJson(json);
}

function fromYaml(text: string, { budget }: Context): Json {
  budget.spend(text.length);
  return parseYaml(text, 'fromYaml')[0] ?? null;
}

/** JSON in which every number is a double. */
function withDoubles(json: Json): Value {
  if (isList(json)) return json.map(withDoubles);
  if (!isMap(json)) return typeof json === 'number' ? double(json) : json;
  const entries = new Map(Object.entries(json).map(([key, value]) => [key, withDoubles(value)]));
  return new ComputedMap(entries, (key) => entries.get(key));
}

function parseJsonBytes({ buffer }: Bytes, { budget }: Context): Value {
  budget.spend(buffer.length / 4);
  try {
    return withDoubles(JSON.parse(buffer.toString()) as Json);
  } catch {
    throw failure('the bytes are not valid JSON');
  }
}

function byteAt({ buffer }: Bytes, index: Int): number {
  if (index < 0 || index >= buffer.length) throw failure(`index ${index} is out of range`);
  return buffer[Number(index)]!;
}

/** `math.least` or `math.greatest`. Several arguments arrive as one list. */
const extremeOf = (sign: number) => (values: Value, context: Context) => {
  if (isNumber(values)) return values;
  if (!isCelList(values)) throw failure('expected numbers, or a list of them');
  context.budget.spend(values.length / 2);
  return extreme(values, sign, context);
};

/** As in cel-go's extension, a template has `\1` for a group and `\\` for a backslash. */
function regexReplace(text: string, pattern: string, template: string, context: Context): string {
  const regex = context.regex(pattern);
  const withDollars = template.replace(/\\.?|\$/gs, (part) => {
    if (part === '$') return '$$';
    if (part === '\\\\') return '\\';
    if (/\d/.test(part) && Number(part[1]) <= regex.groupCount) return `\${${part[1]}}`;
    throw failure('a backslash in a replacement needs a group of the regex, or another backslash');
  });
  return regex.replace(text, withDollars, context.budget);
}

const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');

/** The functions that graft has and a validating admission policy does not. */
export const additions: Library = {
  'image(string): map': (text: string) => new ImageParts({ ...parseImage(text) }),
  'toJson(dyn): string': toJsonText,
  'fromYaml(string): dyn': fromYaml,
  'sha256(string): string': sha256,
  'sha256(bytes): string': ({ buffer }: Bytes) => sha256(buffer),
  'base64.encode(bytes): string': String,
  'base64.decode(string): bytes': (text: string) => new Bytes(Buffer.from(text, 'base64')),
  'jsonpatch.escapeKey(string): string': (key: string) => toPointer([key]).slice(1),
  'regex.replace(string, string, string): string': regexReplace,
  'math.least(dyn): dyn': extremeOf(-1),
  'math.greatest(dyn): dyn': extremeOf(1),
  '(string).reverse(): dyn': (text: string) => [...text].reverse().join(''),

  'quantity(int): Quantity': quantityOf,
  'quantity(double): Quantity': quantityOf,
  'string(Quantity): string': String,
  '(Quantity).sign(): int': signOf,

  '(bytes).string(): string': ({ buffer }: Bytes) => buffer.toString(),
  '(bytes).hex(): string': ({ buffer }: Bytes) => buffer.toString('hex'),
  '(bytes).base64(): string': String,
  '(bytes).json(): dyn': parseJsonBytes,
  '(bytes).at(int): int': byteAt,
};
