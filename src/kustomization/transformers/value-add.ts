import { basename } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { fieldSpec, scalarText } from '../../filters/kustomize/field-spec.ts';
import { targetPart, writeFields } from '../../filters/kustomize/field-path.ts';
import { setNamespace } from '../../filters/kustomize/namespace.ts';
import { isPatchTarget, target } from '../../filters/kustomize/target.ts';
import { fields } from '../../filters/options.ts';
import type { Root } from '../sources/root.ts';
import { parseSettings, readSettings } from '../sources/settings.ts';
import type { Transformer } from '../task.ts';

const targets = z
  .array(
    fields({
      selector: target.optional(),
      fieldPath: z.string().min(1),
      filePathPosition: z.int().min(0).default(0),
    }),
  )
  .default([]);
const targetFile = fields({ targets });

/** A ValueAddTransformer's options. */
export const valueAddShape = {
  value: z.string().default(''),
  targets,
  targetFilePath: z.string().optional(),
};

/** Puts a part into a file path, at a position counted from 1. */
function insertPart(path: string, position: number, part: string): string {
  const parts = path.split('/').filter(Boolean);
  return (path.startsWith('/') ? '/' : '') + parts.toSpliced(position - 1, 0, part).join('/');
}

/**
 * Writes a value, by default the name of the kustomization's directory, to fields or into the file
 * paths in them.
 */
export function valueAddTransformer(
  options: z.output<z.ZodObject<typeof valueAddShape>>,
  root: Root,
): Transformer {
  const text = options.value.trim() || basename(root.directory);
  const all = [...options.targets];
  if (options.targetFilePath) {
    const { value, place } = parseSettings(
      root.readText(options.targetFilePath),
      root.nameOf(options.targetFilePath),
      root.context,
    );
    all.push(...readSettings(targetFile, value, place, root.context).targets);
  }
  if (all.length === 0) throw new InputError('"targets" is missing');
  return (set) => {
    for (const { selector, fieldPath, filePathPosition } of all) {
      const parts = fieldSpec(fieldPath).keys.map((key) => targetPart(key, true));
      set.changeAll((value, resource) => {
        if (selector && !isPatchTarget(selector, resource)) return value;
        if (fieldPath === 'metadata/namespace') {
          return setNamespace(value, resource.id, { namespace: text, fieldSpecs: [] });
        }
        return writeFields(value, parts, {
          create: true,
          change: (old) =>
            filePathPosition > 0
              ? insertPart(scalarText(old, [fieldPath]), filePathPosition, text)
              : text,
        });
      });
    }
  };
}
