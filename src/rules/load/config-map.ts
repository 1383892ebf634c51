import { asMap, asString, field, type Json } from '../../document/json.ts';
import { sizeOf } from '../../document/measure.ts';
import { labelsOf, nameOf } from '../../document/resource.ts';
import type { RuleSource } from './source.ts';

/** The label that marks a ConfigMap as holding rules, with the value "true". */
export const RULES_LABEL = 'graft.dev/rules';

/** The label of the ConfigMap in which replicas report on the rules beside it. */
export const STATUS_LABEL = 'graft.dev/status';

/** About how many characters a ConfigMap's data take. */
export function dataSizeOf(configMap: Json): number {
  return sizeOf(
    [field(configMap, 'data') ?? null, field(configMap, 'binaryData') ?? null],
    Infinity,
  );
}

/** Whether a ConfigMap is labelled as holding rules. */
export const holdsRules = (configMap: Json | undefined): boolean =>
  labelsOf(configMap)[RULES_LABEL] === 'true';

const keysOf = (configMap: Json, section: string): string[] =>
  Object.keys(asMap(field(configMap, section)));
const isRulesKey = (key: string): boolean => /\.(ya?ml|json)$/.test(key);

/** The keys of a ConfigMap that hold rules, in the order that they load. */
export const ruleKeysOf = (configMap: Json): string[] =>
  keysOf(configMap, 'data').filter(isRulesKey).sort();

/**
 * A ConfigMap's texts of rules, each known as `name/key`. kubectl puts a file that is not UTF-8 in
 * `binaryData`.
 */
export function configMapSources(configMap: Json): RuleSource[] {
  const keys = [
    ...ruleKeysOf(configMap),
    ...keysOf(configMap, 'binaryData').filter(isRulesKey),
  ].sort();
  return keys.map((key) => {
    const text = asString(field(field(configMap, 'data'), key));
    const bytes = (): Uint8Array =>
      Buffer.from(asString(field(field(configMap, 'binaryData'), key)) ?? '', 'base64');
    return { file: `${nameOf(configMap)}/${key}`, text: text ?? bytes() };
  });
}

/** What would make a ConfigMap's rules go unnoticed in a cluster. */
export function configMapWarnings(configMap: Json): string[] {
  const keys = [...keysOf(configMap, 'data'), ...keysOf(configMap, 'binaryData')];
  const warnings = keys
    .filter((key) => !isRulesKey(key))
    .map(
      (key) =>
        `the key "${key}" is ignored: rules are read from keys that end in .yaml, .yml or .json`,
    );
  if (holdsRules(configMap) || !keys.some(isRulesKey)) return warnings;
  return [...warnings, `in a cluster, this ConfigMap needs the label ${RULES_LABEL}: "true"`];
}
