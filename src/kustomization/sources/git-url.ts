import { InputError } from '../../document/errors.ts';

/** A directory of a git repository, as a kustomization names it. */
export interface GitUrl {
  readonly repo: string;
  readonly directory: string;
  readonly ref: string | undefined;
  readonly submodules: boolean;
  /** For each git command, in seconds. */
  readonly timeout: number;
}

const GITHUB = /^(?:(ssh:\/\/)|https?:\/\/)?([a-z][a-z\d-]*@)?github\.com[/:]/i;
const HOST = /^(?:file:\/\/|(?:ssh|https?):\/\/[^/]+\/|[a-z][a-z\d-]*@[^/:]+[/:])/i;
/** The ways to tell where the repository ends and the directory begins, by precedence. */
const MARKED = [/^(.*?_git\/[^/]*)\/?(.*)$/, /^(.*?)\/\/(.*)$/, /^(.*?\.git)(?:\/(.*))?$/];
const OWNER_AND_NAME = /^([^/]+\/[^/]+)\/?(.*)$/;
const SECONDS: Record<string, number> = { '': 1, ms: 0.001, s: 1, m: 60, h: 3600 };
const DEFAULT_SECONDS = 27;

/** Undefined for a text that is no git URL. */
export function parseGitUrl(text: string): GitUrl | undefined {
  const [address = '', ...query] = text.replace(/^git::/i, '').split('?');
  const github = GITHUB.exec(address);
  const written = (github ?? HOST.exec(address))?.[0];
  if (written === undefined) return undefined;
  const host = github ? githubHost(github) : written;

  const path = address.slice(written.length);
  const splits = [...MARKED, /^file:/i.test(host) ? /^(.*)()$/ : OWNER_AND_NAME];
  const [, repo, directory = ''] = splits.map((split) => split.exec(path)).find(Boolean) ?? [];
  if (!repo) return undefined;

  const options = new URLSearchParams(query.join('?'));
  const ref = options.get('ref') || options.get('version') || undefined;
  // git would take these for an option and for a place to store the ref.
  if (ref && /^-|:/.test(ref)) throw new InputError(`"${ref}" is not a git ref`);

  return {
    repo: host + repo,
    directory: directory.replace(/^\/+/, ''),
    ref,
    submodules: !/^(0|f|false)$/i.test(options.get('submodules') ?? ''),
    timeout: secondsOf(options.get('timeout') ?? '') || DEFAULT_SECONDS,
  };
}

/** GitHub is reached by SSH if the URL says so or names a user, and else by HTTPS. */
const githubHost = ([, ssh, user = '']: RegExpExecArray): string =>
  ssh || user ? `${user}github.com:` : 'https://github.com/';

/** Reads a number of seconds, or a duration such as `1m30s`. */
function secondsOf(duration: string): number {
  let seconds = 0;
  for (const [, count, unit] of duration.matchAll(/([\d.]+)(ms|s|m|h|)/g)) {
    seconds += Number(count) * SECONDS[unit!]!;
  }
  return seconds;
}

/** A text without the passwords and tokens of the URLs in it. */
export const withoutCredentials = (text: string): string =>
  text.replace(/(https?:\/\/)[^/\s]*@/gi, '$1');
