import { isNode, parseDocument, visit } from 'yaml';
import { InputError } from '../../document/errors.ts';
import { equal, isScalar, type Json } from '../../document/json.ts';
import { editEmbedded } from '../../formats/edit.ts';
import { readYaml } from '../../formats/yaml.ts';
import { printGoJson } from './go-json.ts';

/**
 * Edits the YAML or JSON that a string holds. As in kustomize, JSON is written anew, and YAML loses
 * its last line break. With `reformat`, YAML also gets kustomize's layout.
 */
export function editString(text: string, edit: (value: Json) => Json, reformat = false): string {
  let edited: Json = null;
  const isJson = /^\s*[[{]/.test(text);
  const spliced = editEmbedded(text, 'yaml', (value) => {
    if (isScalar(value)) {
      throw new InputError('the path goes on into a string that holds no map or list');
    }
    edited = edit(value);
    return isJson ? value : edited;
  });
  if (!isJson) return (reformat ? reformatted(spliced, edited) : spliced).trim();
  const isIndented = text.includes('\n') && text.includes('  ');
  return printGoJson(edited, isIndented ? '  ' : '');
}

/** Two spaces a level, dashes under their key, and no blank lines. Comments and quotes stay. */
function reformatted(text: string, value: Json): string {
  const document = parseDocument(text, { schema: 'failsafe' });
  if (document.errors.length > 0) return text;
  document.directives.docStart = null;
  visit(document, (_, node) => {
    if (isNode(node)) node.spaceBefore = false;
  });
  const printed = document.toString({
    indentSeq: false,
    lineWidth: 0,
    flowCollectionPadding: false,
  });
  return equal(readYaml(printed, '', 'editor')[0]?.value, value) ? printed : text;
}
