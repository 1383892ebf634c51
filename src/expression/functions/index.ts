import { conversions } from './conversions.ts';
import { lists } from './lists.ts';
import { Cidr, Ip, network, Url } from './network.ts';
import { plumbing } from './plumbing.ts';
import { quantities, Quantity } from './quantity.ts';
import { Semver, versions } from './semver.ts';
import { strings } from './strings.ts';

/** What Kubernetes and graft add to CEL, by signature. `_sets_contains` is what `sets.contains` is translated to. */
export const FUNCTIONS = {
  ...plumbing,
  ...strings,
  ...lists,
  ...conversions,
  ...quantities,
  ...network,
  ...versions,
};

export const TYPES = { Quantity, URL: Url, IP: Ip, CIDR: Cidr, Semver };
