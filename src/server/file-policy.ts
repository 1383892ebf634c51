import { readFileSync } from 'node:fs';
import type { Logger } from 'pino';
import type { Policy, PolicySource } from '../admission/policy.ts';
import { messageOf } from '../document/errors.ts';
import { listFiles, onFile } from '../formats/files.ts';
import { EMPTY_CONTEXT, type Context } from '../rules/context.ts';
import { RuleLoader } from '../rules/load/loader.ts';
import { BUILTIN_SCHEMAS } from '../kubernetes/schema/catalog.ts';
import { watchFiles } from './watch-files.ts';

/** The policy in some files or directories. With no cluster, it has no Namespaces or look-ups. */
export class FilePolicy implements PolicySource {
  current: Policy;
  readonly stop: () => void;
  readonly #loader = new RuleLoader({ admission: true });
  readonly #listeners: ((policy: Policy) => void)[] = [];

  constructor(paths: readonly string[], log: Logger) {
    const list = (): string[] => paths.flatMap((path) => listFiles(path));
    const load = (): Policy => {
      const sources = list().map((file) => ({
        file,
        text: onFile(file, () => readFileSync(file)),
      }));
      return { ...this.#loader.load(sources), schemas: BUILTIN_SCHEMAS, context: EMPTY_CONTEXT };
    };
    this.current = load();
    this.stop = watchFiles(list, () => {
      try {
        this.current = load();
        for (const listener of this.#listeners) listener(this.current);
      } catch (error) {
        log.error(
          { error: messageOf(error) },
          'the rules could not be read; the last ones go on serving',
        );
      }
    });
  }

  onLoad(listener: (policy: Policy) => void): void {
    this.#listeners.push(listener);
    listener(this.current);
  }

  withNamespace(context: Context): Context {
    return context;
  }

  watchAges(): [] {
    return [];
  }
}
