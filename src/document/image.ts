/** The parts of a container image reference, as written: a part that is absent is empty. */
export interface Image {
  readonly registry: string;
  readonly repository: string;
  readonly tag: string;
  readonly digest: string;
}

/** Splits an image reference. Nothing is checked, and no default is filled in. */
export function parseImage(text: string): Image {
  const [reference = '', digest = ''] = text.split('@');
  const colon = reference.lastIndexOf(':');
  // A colon before the last slash is a registry's port.
  const tagged = colon > reference.lastIndexOf('/');
  const name = tagged ? reference.slice(0, colon) : reference;
  const host = name.slice(0, Math.max(name.indexOf('/'), 0));
  const registry = host === 'localhost' || /[.:]/.test(host) ? host : '';
  const repository = registry ? name.slice(registry.length + 1) : name;
  return { registry, repository, tag: tagged ? reference.slice(colon + 1) : '', digest };
}
