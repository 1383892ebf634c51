/** ConfigMaps and Secrets. No reason here quotes a value. */
import { asMap, asString, field, isMap, type Json, type JsonMap } from '../../../document/json.ts';
import { dataKey } from './formats.ts';
import { jsonIn } from './pod-annotations.ts';
import { mapOf, shape, type Relation } from './validators.ts';

const MAX_BYTES = 1024 * 1024;
const TOO_LARGE = 'must hold at most 1 MiB';

const entries = mapOf(dataKey);

const bytesIn = (map: Json | undefined, encoding: 'utf8' | 'base64'): number =>
  Object.values(asMap(map)).reduce<number>(
    (sum, value) => sum + Buffer.byteLength(asString(value) ?? '', encoding),
    0,
  );

const textAndBytesFit: Relation = ({ data, binaryData }, walk, before) => {
  if (data === field(before, 'data') && binaryData === field(before, 'binaryData')) return;
  for (const key of Object.keys(asMap(binaryData))) {
    if (field(data, key) !== undefined) walk.report('must not be in binaryData too', 'data', key);
  }
  if (bytesIn(data, 'utf8') + bytesIn(binaryData, 'base64') > MAX_BYTES) {
    walk.report(TOO_LARGE, data ? 'data' : 'binaryData');
  }
};

/** A ConfigMap. */
export const configMap = shape({ data: entries, binaryData: entries }, textAndBytesFit);

const secretFits: Relation = ({ data, stringData }, walk, before) => {
  if (data === field(before, 'data') && stringData === field(before, 'stringData')) return;
  const kept = Object.entries(asMap(data)).filter(([key]) => field(stringData, key) === undefined);
  if (bytesIn(Object.fromEntries(kept), 'base64') + bytesIn(stringData, 'utf8') > MAX_BYTES) {
    walk.report(TOO_LARGE, data ? 'data' : 'stringData');
  }
};

/** The text of an entry. One in `stringData` replaces that in `data`. */
function entryOf({ data, stringData }: JsonMap, key: string): string | undefined {
  const plain = field(stringData, key);
  if (plain !== undefined) return asString(plain) ?? '';
  const encoded = field(data, key);
  if (encoded === undefined) return undefined;
  return Buffer.from(asString(encoded) ?? '', 'base64').toString();
}

const isThere = (text: string | undefined): boolean => text !== undefined;

function isJsonMap(text: string | undefined): boolean {
  const json = jsonIn(text ?? '');
  return json === null || isMap(json);
}

interface Need {
  readonly keys: readonly string[];
  readonly test: (text: string | undefined) => boolean;
  /** Whether one of the keys is enough. */
  readonly isChoice?: boolean;
  readonly what: string;
}

/** What each type of Secret must hold. */
const NEEDS = new Map<Json | undefined, Need>(
  Object.entries({
    'kubernetes.io/dockercfg': {
      keys: ['.dockercfg'],
      test: isJsonMap,
      what: 'a JSON map under .dockercfg',
    },
    'kubernetes.io/dockerconfigjson': {
      keys: ['.dockerconfigjson'],
      test: isJsonMap,
      what: 'a JSON map under .dockerconfigjson',
    },
    'kubernetes.io/basic-auth': {
      keys: ['username', 'password'],
      test: isThere,
      isChoice: true,
      what: 'username or password',
    },
    'kubernetes.io/ssh-auth': { keys: ['ssh-privatekey'], test: Boolean, what: 'ssh-privatekey' },
    'kubernetes.io/tls': {
      keys: ['tls.crt', 'tls.key'],
      test: isThere,
      what: 'tls.crt and tls.key',
    },
  }),
);

const ACCOUNT = 'kubernetes.io/service-account.name';

const entriesSuitType: Relation = (secret, walk) => {
  const { type, metadata } = secret;
  const isToken = type === 'kubernetes.io/service-account-token';
  if (isToken && !field(field(metadata, 'annotations'), ACCOUNT)) {
    walk.report('is required in a Secret of this type', 'metadata', 'annotations', ACCOUNT);
  }
  const need = NEEDS.get(type);
  if (!need) return;
  const met = need.keys.filter((key) => need.test(entryOf(secret, key)));
  if (met.length < (need.isChoice ? 1 : need.keys.length)) {
    walk.report(`must have ${need.what} in a Secret of this type`, 'data');
  }
};

/** A Secret, which a manifest may fill through `stringData`. */
export const secret = shape({ data: entries, stringData: entries }, secretFits, entriesSuitType);
