// URLs as Go reads them. JavaScript's URL class would drop a default port, add a path, resolve
// `..` and disagree on what is valid.
import { isIPv6 } from 'node:net';
import { BuiltMap, failure, Textual } from '../values.ts';
import { goQuote } from './format.ts';
import type { Context, Library } from './library.ts';

/** The parts of a URL, as written. */
interface Parts {
  readonly scheme: string;
  readonly user: string;
  readonly host: string;
  readonly path: string;
  /** What follows the scheme where no `/` does, as in `mailto:a@example.com`. */
  readonly opaque: string;
  /** With its `?`. */
  readonly query: string;
}

function split(text: string): Parts {
  const [, scheme = '', rest = '', query = ''] =
    /^(?:([a-z][a-z\d+.-]*):)?([^?]*)(.*)$/is.exec(text) ?? [];
  const parts = { scheme: scheme.toLowerCase(), user: '', host: '', path: rest, opaque: '', query };
  if (scheme && !rest.startsWith('/')) return { ...parts, path: '', opaque: rest };
  const [, authority, path = ''] = /^\/\/([^/]*)(.*)$/s.exec(rest) ?? [];
  if (authority === undefined || (!scheme && rest.startsWith('///'))) return parts;
  const hostStart = authority.lastIndexOf('@') + 1;
  return { ...parts, user: authority.slice(0, hostStart), host: authority.slice(hostStart), path };
}

const BAD_ESCAPE = /%(?![\da-f]{2}).{0,2}/is;

/** Why a text is no absolute URL or path, in Go's words, which `format.uri()` gives as values. */
export function faultOfRequestUri(text: string): string | undefined {
  if (/[^ -~\u0080-\uffff]/.test(text)) return 'net/url: invalid control character in URL';
  if (text === '') return 'empty url';
  if (text.startsWith(':')) return 'missing protocol scheme';
  const parts = split(text);
  if (parts.scheme) return faultOfParts(parts);
  if (text !== '*' && !text.startsWith('/')) return 'invalid URI for request';
  return faultOfEscapes(text.split('?')[0]!);
}

function faultOfParts({ scheme, user, host, path }: Parts): string | undefined {
  const userFault = /[^\w.:~!$&'()*+,;=%@-]/.test(user) ? 'net/url: invalid userinfo' : undefined;
  return faultOfHost(host, scheme) ?? userFault ?? faultOfEscapes(user) ?? faultOfEscapes(path);
}

function faultOfHost(host: string, scheme: string): string | undefined {
  if (host.lastIndexOf('[') > 0) return 'invalid IP-literal';
  const isBracketed = host.startsWith('[');
  if (isBracketed && !host.includes(']')) return "missing ']' in host";
  const colon = /^https?$/.test(scheme) ? host.indexOf(':') : host.lastIndexOf(':');
  const portStart = isBracketed ? host.lastIndexOf(']') + 1 : colon;
  const port = portStart < 0 ? '' : host.slice(portStart);
  if (!/^(?::\d*)?$/.test(port)) return `invalid port ${goQuote(port)} after host`;

  const escape = /%(?!25|[89a-f][\da-f]).{0,2}/is.exec(host)?.[0];
  if (escape) return `invalid URL escape ${goQuote(escape)}`;
  const character = /[ #/?@\\^`{|}]/.exec(host)?.[0];
  if (character) return `invalid character ${goQuote(character)} in host name`;
  const isAddress = !isBracketed || isIPv6(unescape(host.slice(1, portStart - 1)));
  return isAddress ? undefined : 'invalid IP-literal';
}

function faultOfEscapes(text: string): string | undefined {
  const escape = BAD_ESCAPE.exec(text)?.[0];
  return escape && `invalid URL escape ${goQuote(escape)}`;
}

const unescape = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll('%', ''), 'hex').toString(),
  );

/** A path as it was written, unless that has characters that need escapes. */
function escapedPath(path: string): string {
  if (!/[^\w.~!$&'()*+,;=:@[\]%/-]/.test(path)) return path;
  return Buffer.from(path)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    .replace(
      /[^\w.~$&+,/:;=@-]/g,
      (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    );
}

/** An absolute URL or an absolute path. */
class Url extends Textual {
  readonly parts: Parts;
  readonly #fragment: string;

  constructor(readonly text: string) {
    super();
    const [beforeFragment = ''] = text.split('#', 1);
    this.parts = split(beforeFragment);
    this.#fragment = text.slice(beforeFragment.length + 1);
    const fault =
      faultOfRequestUri(text) ?? faultOfParts(this.parts) ?? faultOfEscapes(this.#fragment);
    if (fault) throw failure('the text is not a valid URL');
  }

  get type(): string {
    return 'kubernetes.URL';
  }

  override get identity(): string {
    const { scheme, user, host, path, opaque, query } = this.parts;
    return [scheme, user, host, escapedPath(path), opaque, query, this.#fragment].join('\n');
  }

  toString(): string {
    return this.text;
  }
}

function queryOf({ query }: Parts, { budget }: Context): BuiltMap {
  const map = new BuiltMap();
  for (const pair of query.slice(1).split('&')) {
    budget.spend(4);
    if (pair === '' || pair.includes(';') || BAD_ESCAPE.test(pair)) continue;
    const [name = '', ...rest] = pair.replaceAll('+', ' ').split('=').map(unescape);
    const values = (map.get(name) ?? []) as string[];
    values.push(rest.join('='));
    map.set(name, values);
  }
  return map;
}

const PORT = /:(\d*)$/;

/** A method that reads a URL, charged by the URL's length. */
const reading =
  (read: (parts: Parts, context: Context) => string | BuiltMap) =>
  ({ text, parts }: Url, context: Context) => {
    context.budget.spendOnText(text.length);
    return read(parts, context);
  };

/** Kubernetes' library for URLs. */
export const urls: Library = {
  'url(string): URL': (text: string) => new Url(text),
  'isURL(string): bool': (text: string) => faultOfRequestUri(text) === undefined,
  '(URL).getScheme(): string': reading(({ scheme }) => scheme),
  '(URL).getHost(): string': reading(({ host }) => unescape(host)),
  '(URL).getHostname(): string': reading(({ host }) =>
    unescape(host.replace(PORT, '').replace(/^\[(.*)\]$/, '$1')),
  ),
  '(URL).getPort(): string': reading(({ host }) => PORT.exec(host)?.[1] ?? ''),
  '(URL).getEscapedPath(): string': reading(({ path }) => escapedPath(path)),
  '(URL).getQuery(): map<list<string>>': reading(queryOf),
};
