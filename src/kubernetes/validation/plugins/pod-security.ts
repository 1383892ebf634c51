// The PodSecurity plugin: which requests it judges, and by which level and version of the Pod
// Security Standards. The standards themselves are in `pod-security-standards.ts`.
import { asList, asString, equal, field, valueAt, type Json } from '../../../document/json.ts';
import { CONTAINER_LISTS } from '../../../document/path.ts';
import { labelsOf, metadataField } from '../../../document/resource.ts';
import type { Admitted, Check, Violation } from '../check.ts';
import { unmetStandards } from './pod-security-standards.ts';

const PREFIX = 'pod-security.kubernetes.io/';
const ENFORCE = `${PREFIX}enforce`;
const ENFORCE_VERSION = `${ENFORCE}-version`;
const MODES = ['enforce', 'audit', 'warn'];
const LEVELS = ['privileged', 'baseline', 'restricted'];
const PINNED_VERSION = /^v1\.(0|[1-9]\d*)$/;

/** The first version in which the plugin was stable. An unknown cluster is at least this new. */
const OLDEST_CLUSTER = 25;

/** Checks a Pod against the level that its namespace enforces. */
export const checkPodSecurity: Check = (pod, admitted, sent) => {
  const labels = admitted.cluster?.namespaceLabels;
  const level = field(labels, ENFORCE);
  if (level !== 'baseline' && level !== 'restricted') return [];
  const isAsSent =
    field(pod, 'spec') === field(sent, 'spec') &&
    metadataField(pod, 'annotations') === metadataField(sent, 'annotations');
  if (isAsSent || !isJudged(pod, admitted)) return [];

  const pinned = PINNED_VERSION.exec(asString(field(labels, ENFORCE_VERSION)) ?? '');
  const minor = pinned ? Number(pinned[1]) : Infinity;
  const unmet = unmetStandards(pod, {
    isRestricted: level === 'restricted',
    oldest: Math.min(minor, admitted.version ?? OLDEST_CLUSTER),
    newest: Math.min(minor, admitted.version ?? Infinity),
  });
  return unmet.map(({ location, reason }) => ({
    location,
    reason: `the namespace's Pod Security level "${level}" ${reason}`,
  }));
};

/** An update is judged only if it starts a container or changes an image. */
function isJudged(pod: Json, { oldObject, subresource }: Admitted): boolean {
  if (subresource === 'status') return false;
  return oldObject === null || !equal(imagesOf(pod), imagesOf(oldObject));
}

function imagesOf(pod: Json): Json {
  return CONTAINER_LISTS.map((list) =>
    asList(valueAt(pod, ['spec', list])).map((container) => field(container, 'image') ?? ''),
  );
}

/** Checks that a Namespace's labels name levels and versions that exist. */
export const checkPodSecurityLabels: Check = (namespace, { oldObject, subresource }) => {
  if (subresource) return [];
  const violations: Violation[] = [];
  const checkLabel = (key: string, isValid: (value: string) => boolean, reason: string): void => {
    const value = asString(labelsOf(namespace)[key]);
    if (value === undefined || isValid(value) || value === labelsOf(oldObject)[key]) return;
    violations.push({ location: ['metadata', 'labels', key], reason });
  };
  for (const mode of MODES) {
    checkLabel(PREFIX + mode, isLevel, `expected one of ${LEVELS.join(', ')}`);
    checkLabel(
      `${PREFIX}${mode}-version`,
      isVersion,
      'expected "latest" or a version such as v1.34',
    );
  }
  return violations;
};

const isLevel = (text: string): boolean => LEVELS.includes(text);
const isVersion = (text: string): boolean => text === 'latest' || PINNED_VERSION.test(text);
