import type { Logger } from 'pino';
import { asMap, type Json, type JsonMap } from '../../document/json.ts';
import { metadataField } from '../../document/resource.ts';
import type { KubeClient } from '../client.ts';
import { Watch } from '../watch.ts';

/** One object that graft maintains. It is watched and written by name, as its RBAC requires. */
export class NamedObject {
  readonly watch: Watch;

  constructor(
    private readonly client: KubeClient,
    private readonly collection: string,
    readonly name: string,
    onChange: () => void,
    log: Logger,
  ) {
    this.watch = new Watch(
      client,
      { path: collection, query: { fieldSelector: `metadata.name=${name}` }, onChange },
      log,
    );
  }

  /** Null if there is no such object, and undefined until that is known. */
  get current(): Json | undefined {
    return this.watch.store && (this.watch.store.list()[0] ?? null);
  }

  /**
   * Sends a merge patch, so that graft owns only the fields that it changes. It fails with a
   * conflict if anyone has written since `seen`.
   */
  async update(seen: Json, changes: JsonMap): Promise<void> {
    const resourceVersion = metadataField(seen, 'resourceVersion')!;
    await this.#patch('merge-patch+json', {
      ...changes,
      metadata: { ...asMap(changes['metadata']), resourceVersion },
    });
  }

  /** Asks whether the API server would take a merge patch, and throws its refusal if not. */
  async dryRun(changes: JsonMap): Promise<void> {
    await this.#patch('merge-patch+json', changes, 'All');
  }

  /** A server-side apply, since a POST cannot be allowed for one name alone. */
  async create(object: JsonMap): Promise<void> {
    await this.#patch('apply-patch+yaml', {
      ...object,
      metadata: { ...asMap(object['metadata']), name: this.name },
    });
  }

  #patch(type: string, body: Json, dryRun?: 'All'): Promise<Json> {
    const path = `${this.collection}/${encodeURIComponent(this.name)}`;
    const query = { fieldManager: 'graft', dryRun };
    return this.client.request('PATCH', path, { body, query, contentType: `application/${type}` });
  }
}
