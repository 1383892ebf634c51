import { hasSchemaComment } from '../filters/merge/comment-schema.ts';
import type { YamlDocument } from '../formats/yaml.ts';
import { Kinds } from './kinds.ts';
import { Clones } from './sources/clones.ts';

/** How charts are rendered. */
export interface HelmOptions {
  readonly command: string;
  /** What a chart is told of the cluster, unless its entry says otherwise. */
  readonly apiVersions?: readonly string[] | undefined;
  readonly kubeVersion?: string | undefined;
}

/** Where a build says what it is doing. */
export interface Progress {
  show(activity: string): void;
  /** For what may block for long. */
  announce(activity: string): void;
}

/** What the user allows a build, and where it reports. */
export interface BuildOptions {
  /** Whether a kustomization may read files outside its own directory. */
  readonly unrestricted?: boolean | undefined;
  /** Whether plugins that are not built in may run. */
  readonly enablePlugins?: boolean | undefined;
  /** Whether KRM functions may run as programs. They are plugins too. */
  readonly enableExec?: boolean | undefined;
  /** Given if Helm may run. */
  readonly helm?: HelmOptions | undefined;
  /** The environment of git, Helm and plugins. */
  readonly env: Readonly<Record<string, string | undefined>>;
  /** The namespace that Rules see where a resource has none. */
  readonly namespace?: string | undefined;
  readonly progress: Progress;
  readonly warn: (message: string) => void;
}

/** What all the kustomizations of one build share. */
export class Context {
  readonly kinds = new Kinds();
  readonly clones: Clones;
  /** Each file of resources is parsed once, however many overlays use it. */
  readonly parsed = new Map<string, readonly YamlDocument[]>();
  /** The `buildMetadata` of the kustomization at the top; that of others does not count. */
  metadata: readonly string[] = [];
  readonly #warned = new Set<string>();
  readonly #searched = new WeakMap<YamlDocument, boolean>();

  constructor(readonly options: BuildOptions) {
    this.clones = new Clones(options.env, (activity) => options.progress.announce(activity));
  }

  /** A `List` is one document for all its items, so each document is searched only once. */
  hasSchemaComment(document: YamlDocument): boolean {
    const found = this.#searched.get(document) ?? hasSchemaComment(document);
    this.#searched.set(document, found);
    return found;
  }

  /** Gives each warning once, however many overlays lead to it. */
  warn(message: string): void {
    if (!this.#warned.has(message)) this.options.warn(message);
    this.#warned.add(message);
  }
}
