import { InputError } from './errors.ts';
import { field, isScalar, type JsonMap } from './json.ts';

/** One term of a label selector, as Kubernetes' LabelSelector writes it. */
export interface Requirement {
  readonly key: string;
  readonly operator: 'In' | 'NotIn' | 'Exists' | 'DoesNotExist';
  readonly values?: readonly string[] | undefined;
}

/** Holds where all of its terms do. */
export type Selector = readonly Requirement[];

/** A selector as Kubernetes' objects write it. */
export interface LabelSelector {
  readonly matchLabels?: Readonly<Record<string, string>> | undefined;
  readonly matchExpressions?: Selector | undefined;
}

/** The terms of a LabelSelector. */
export const fromLabelSelector = ({ matchLabels, matchExpressions }: LabelSelector): Selector => [
  ...Object.entries(matchLabels ?? {}).map(([key, value]): Requirement => ({
    key,
    operator: 'In',
    values: [value],
  })),
  ...(matchExpressions ?? []),
];

const KEY = String.raw`[\p{L}\p{N}_./-]+`;
const VALUE = String.raw`[^\s,()=!"'“”‘’]*`;
const COMPARISON = String.raw`\s*(==?|!=)\s*(${VALUE})`;
const MEMBERSHIP = String.raw`\s+(in|notin)\s*\(([^()]*)\)`;
const TERM = new RegExp(
  String.raw`\s*(?:!\s*(${KEY})|(${KEY})(?:${COMPARISON}|${MEMBERSHIP})?)\s*(,|$)`,
  'uy',
);
const LISTED_VALUE = new RegExp(`^${VALUE}$`, 'u');

/** Reads kubectl's form: `app=web,tier in (a,b),!legacy`. The empty text selects everything. */
export function parseSelector(text: string): Selector {
  const terms: Requirement[] = [];
  // Runs of spaces are folded so that no pattern can backtrack over them.
  const folded = text.trim().replace(/\s+/g, ' ');
  let offset = 0;
  let more = folded !== '';
  while (more) {
    TERM.lastIndex = offset;
    const [whole, absent, key, sign, value, word, list, comma] = TERM.exec(folded) ?? [];
    const values = list?.split(',').map((each) => each.trim()) ?? [value!];
    if (whole === undefined || (word && !values.every((each) => LISTED_VALUE.test(each)))) {
      const forms = 'key, !key, key=value, key!=value, key in (a,b) or key notin (a,b)';
      throw new InputError(
        `selector "${text}" needs one of ${forms} at "${folded.slice(offset).trim()}"`,
      );
    }
    const operator = sign === '!=' || word === 'notin' ? 'NotIn' : 'In';
    if (absent) terms.push({ key: absent, operator: 'DoesNotExist' });
    else if (sign || word) terms.push({ key: key!, operator, values });
    else terms.push({ key: key!, operator: 'Exists' });
    offset += whole.length;
    more = comma === ',';
  }
  return terms;
}

/** The first term that the labels do not meet; undefined when they are selected. */
export function unmetRequirement(selector: Selector, labels: JsonMap): Requirement | undefined {
  return selector.find(({ key, operator, values }) => {
    const label = field(labels, key);
    if (operator === 'Exists') return label === undefined;
    if (operator === 'DoesNotExist') return label !== undefined;
    const isListed = isScalar(label) && (values ?? []).includes(String(label));
    return operator === 'In' ? !isListed : isListed;
  });
}

/** Whether labels meet every term of a selector. */
export const selects = (selector: Selector, labels: JsonMap): boolean =>
  !unmetRequirement(selector, labels);

/** A selector in kubectl's form. */
export function formatSelector(selector: Selector): string {
  const terms = selector.map(({ key, operator, values = [] }) => {
    if (operator === 'Exists') return key;
    if (operator === 'DoesNotExist') return `!${key}`;
    if (values.length === 1) return `${key}${operator === 'In' ? '=' : '!='}${values[0]}`;
    return `${key} ${operator.toLowerCase()} (${values.join(',')})`;
  });
  return terms.join(',');
}
