import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError, messageOf } from '../../document/errors.ts';
import { runProgram, type Environment } from '../program.ts';
import { withoutCredentials, type GitUrl } from './git-url.ts';

/** Set inside a git hook, these would turn our commands on the user's own repository. */
const OWN_REPOSITORY =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|SHALLOW_FILE|NAMESPACE|PREFIX)$/;

/** The repositories that a build has fetched, each once, with the user's git. */
export class Clones {
  readonly #directories = new Map<string, string>();

  constructor(
    private readonly env: Environment,
    private readonly announce: (activity: string) => void,
  ) {}

  directoryOf({ repo, ref = 'HEAD', submodules, timeout }: GitUrl): string {
    const key = JSON.stringify([repo, ref, submodules]);
    const known = this.#directories.get(key);
    if (known) return known;
    const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'graft-git-')));
    this.#directories.set(key, cwd);

    const env = Object.fromEntries(
      Object.entries(this.env).filter(([name]) => !OWN_REPOSITORY.test(name)),
    );
    const git = (...args: string[]): unknown => runProgram('git', args, { cwd, env, timeout });
    this.announce(withoutCredentials(`fetching ${repo}`));
    try {
      git('init', '--quiet');
      git('remote', 'add', '--', 'origin', repo);
      git('fetch', '--quiet', '--depth=1', '--', 'origin', ref);
      git('checkout', '--quiet', 'FETCH_HEAD');
      if (submodules) git('submodule', '--quiet', 'update', '--init', '--recursive');
    } catch (error) {
      throw new InputError(
        withoutCredentials(`cannot fetch ${ref} of ${repo}: ${messageOf(error)}`),
      );
    }
    return cwd;
  }

  remove(): void {
    for (const directory of this.#directories.values()) {
      rmSync(directory, { recursive: true, force: true });
    }
  }
}
