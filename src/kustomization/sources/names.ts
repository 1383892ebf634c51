/** What a directory's kustomization may be called. */
export const KUSTOMIZATION_FILES = ['kustomization.yaml', 'kustomization.yml', 'Kustomization'];

/** Whether an entry that is either a path or YAML is YAML. */
export const isInline = (entry: string): boolean => /\n|^\s*(\{|$)/.test(entry);
