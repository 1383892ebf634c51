import { InputError } from '../../document/errors.ts';
import { isScalar, type Json } from '../../document/json.ts';
import { editEmbedded } from '../../formats/edit.ts';
import { printGoJson } from './go-json.ts';

/**
 * Edits the YAML or JSON that a string holds. As in kustomize, JSON is written anew, and YAML loses
 * its last line break.
 */
export function editString(text: string, edit: (value: Json) => Json): string {
  let edited: Json = null;
  const isJson = /^\s*[[{]/.test(text);
  const spliced = editEmbedded(text, 'yaml', (value) => {
    if (isScalar(value)) {
      throw new InputError('the path goes on into a string that holds no map or list');
    }
    edited = edit(value);
    return isJson ? value : edited;
  });
  if (!isJson) return spliced.trim();
  const isIndented = text.includes('\n') && text.includes('  ');
  return printGoJson(edited, isIndented ? '  ' : '');
}
