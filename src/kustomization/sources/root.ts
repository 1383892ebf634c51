// Where a build's input comes from. A Root is a directory, on disk or in a clone of a git
// repository (git-url.ts, clones.ts). Through it, files.ts and documents.ts read resources, and
// settings.ts reads all else: kustomizations and the configuration of plugins.

import { readFileSync, realpathSync, statSync, type Stats } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../../document/errors.ts';
import { isUrl } from '../../formats/download.ts';
import { decode } from '../../formats/encoding.ts';
import { onFile } from '../../formats/files.ts';
import type { Context } from '../context.ts';
import { originBelow, type Origin } from '../origin.ts';
import { parseGitUrl, withoutCredentials, type GitUrl } from './git-url.ts';

const contains = (directory: string, path: string): boolean =>
  path === directory || path.startsWith(directory.endsWith(sep) ? directory : directory + sep);

/**
 * The directory of one kustomization. Every file that a build reads is read through one, which
 * keeps it in bounds.
 */
export class Root {
  private constructor(
    readonly context: Context,
    /** With every link resolved. */
    readonly directory: string,
    /** For messages. */
    readonly name: string,
    readonly origin: Origin,
    private readonly parent?: Root,
    /** The checkout that it lies in, if it was fetched. */
    private readonly clone?: string,
  ) {}

  /** The root at the top of a build. */
  static open(path: string, context: Context): Root {
    const url = statOf(path) ? undefined : parseGitUrl(path);
    if (url) return Root.#fetch(url, context, {});
    return new Root(context, realDirectory(path, path), path, {});
  }

  static #fetch(url: GitUrl, context: Context, origin: Origin, parent?: Root): Root {
    const clone = context.clones.directoryOf(url);
    const name = withoutCredentials(`${url.repo}//${url.directory}`);
    const directory = realDirectory(join(clone, url.directory), name);
    if (!contains(clone, directory)) throw new InputError(`${name} is outside its repository`);
    return new Root(context, directory, name, origin, parent, clone);
  }

  /** The root of a base or a component. */
  enter(path: string): Root {
    const url = this.stat(path) ? undefined : parseGitUrl(path);
    const root = url
      ? Root.#fetch(
          url,
          this.context,
          { path: url.directory, repo: withoutCredentials(url.repo), ref: url.ref },
          this,
        )
      : this.#enterDirectory(path);
    const chain = this.#chain();
    const start = chain.findLastIndex(({ directory }) => contains(root.directory, directory));
    if (start < 0) return root;
    const cycle = [...chain.slice(start), root].map(({ name }) => name).join(' -> ');
    if (chain[start]!.directory === root.directory) {
      throw new InputError(`the bases form a cycle: ${cycle}`);
    }
    throw new InputError(
      `a base cannot hold a kustomization that uses it, which counts as a cycle: ${cycle}`,
    );
  }

  #enterDirectory(path: string): Root {
    if (path === '' || isAbsolute(path)) {
      throw new InputError(`a directory needs a relative path, not "${path}"`);
    }
    const name = this.nameOf(path);
    const directory = realDirectory(resolve(this.directory, path), name);
    if (this.clone && !contains(this.clone, directory)) {
      throw new InputError(`${name} is outside its repository`);
    }
    return new Root(
      this.context,
      directory,
      name,
      originBelow(this.origin, path),
      this,
      this.clone,
    );
  }

  #chain(): Root[] {
    return this.parent ? [...this.parent.#chain(), this] : [this];
  }

  nameOf(path: string): string {
    if (!this.clone) return isAbsolute(path) ? path : join(this.name, path);
    const repository = this.name.slice(0, this.name.lastIndexOf('//'));
    return `${repository}//${relative(this.clone, resolve(this.directory, path))}`;
  }

  stat(path: string): Stats | undefined {
    return statOf(resolve(this.directory, path));
  }

  /** The real path of a file that may be read. */
  locate(path: string): string {
    if (isUrl(path)) {
      throw new InputError(`a URL cannot be used here; keep a copy of ${withoutCredentials(path)}`);
    }
    const name = this.nameOf(path);
    const real = onFile(name, () => realpathSync.native(resolve(this.directory, path)));
    if (contains(this.directory, real) || (this.context.options.unrestricted && !this.clone)) {
      return real;
    }
    const way = this.clone
      ? ''
      : '; make it a base, or pass --load-restrictor LoadRestrictionsNone';
    const is = contains(this.directory, resolve(this.directory, path)) ? 'links to a file' : 'is';
    throw new InputError(`${name} ${is} outside the kustomization's directory${way}`);
  }

  /** Whether it lies in a repository that the build fetched. */
  get isFetched(): boolean {
    return this.clone !== undefined;
  }

  /** The path of a directory for Helm, which need not exist. A fetched base keeps to its clone. */
  locateDirectory(path: string): string {
    const absolute = resolve(this.directory, path);
    if (!this.clone) return absolute;
    let existing = absolute;
    while (!statOf(existing)) existing = dirname(existing);
    if (contains(this.clone, realpathSync.native(existing))) return absolute;
    throw new InputError(`${this.nameOf(path)} is outside its repository`);
  }

  readBytes(path: string): Buffer {
    const real = this.locate(path);
    return onFile(this.nameOf(path), () => readFileSync(real));
  }

  readText(path: string): string {
    return decode(this.readBytes(path), this.nameOf(path)).text;
  }
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function realDirectory(path: string, name: string): string {
  const real = onFile(name, () => realpathSync.native(path));
  if (!statOf(real)?.isDirectory()) {
    throw new InputError(`${name} is a file, but a kustomization's directory is needed`);
  }
  return real;
}
