// Does graft stop just those edits that the API server refuses? DIFFERENTIAL_EDITS and
// DIFFERENTIAL_SEED make the run longer or another, and GRAFT_TEST_BIN picks another version.
import { afterAll, expect, test } from '@jest/globals';
import { useCluster } from '../harness/index.ts';
import { Trials } from './trials.ts';

const EDITS = Number(process.env.DIFFERENTIAL_EDITS ?? 3000);
const SEED = Number(process.env.DIFFERENTIAL_SEED ?? 1);

/** The edits that may reach the API server and be refused, each with the reason. */
const MAY_SLIP = [
  // The ranges and families of a Service's addresses are the API server's flags.
  /Service spec(\.(clusterIPs?|ipFamilies|ipFamilyPolicy)\b|$)/,
];

/** The edits that graft may stop though the API server takes them. */
const MAY_BE_BLOCKED = [
  // A new image would restart the container.
  /^UPDATE Pod spec(\.(init)?[cC]ontainers(\[\d+\](\.image)?)?)?$/,
  // The API server takes a change to a default toleration only because it adds that one again.
  /^UPDATE Pod spec\.tolerations/,
  // Only some storage classes let a claim grow.
  /^UPDATE PersistentVolumeClaim spec(\.resources|$)/,
  // graft holds these fixed, though some versions or clusters take some changes to them.
  /^UPDATE (Job spec\.template\.metadata|Pod\/(resize|\w+ spec$)|ResourceQuota spec(\.scopes|$))/,
  /^UPDATE Service spec(\.ipFamilies|$)/,
  // A dry run allocates no node port, and so does not check it.
  /Service spec\.ports.*nodePort$/,
];

const cluster = useCluster();
const trials = new Trials(cluster, SEED);
afterAll(() => trials.stop());

const except = (results, patterns) =>
  results.filter(({ subject }) => !patterns.some((pattern) => pattern.test(subject)));

test(
  'graft stops the edits that the API server refuses, and no others',
  async () => {
    await trials.start();
    const results = [];
    while (results.length < EDITS) results.push(await trials.next());

    const refused = results.filter(({ isRefused }) => isRefused).length;
    const slipped = results.filter(({ hasSlipped }) => hasSlipped);
    const blocked = results.filter(({ isBlocked }) => isBlocked);
    process.stderr.write(
      `Kubernetes 1.${trials.state.version}, seed ${SEED}: ` +
        `${slipped.length} of ${refused} refused edits slipped through, and ` +
        `${blocked.length} of ${EDITS - refused} accepted edits were blocked\n`,
    );
    // Without plenty of both, the rest would prove little.
    expect(Math.min(refused, EDITS - refused)).toBeGreaterThan(EDITS / 4);
    expect(except(slipped, MAY_SLIP)).toEqual([]);
    // graft also holds a rule to the published schema where the API server lets a breach by.
    const wellFormed = blocked.filter(({ breaksSchema }) => !breaksSchema);
    expect(except(wellFormed, MAY_BE_BLOCKED)).toEqual([]);
    expect(slipped.length).toBeLessThanOrEqual(0.02 * refused);
    expect(blocked.length).toBeLessThanOrEqual(0.01 * (EDITS - refused));
  },
  120_000 + EDITS * 100,
);
