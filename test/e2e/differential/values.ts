// The raw material of edits: values on either side of the API server's limits.

const words = (text) => text.trim().split(/\s+/);

export const INTEGERS = [
  ...[-1, 0, 0, 1, 1, 2, 3, 5, 20, 53, 80, 100, 101, 256, 511, 512, 599, 600, 1801, 3601, 8080],
  ...[65535, 65536, 86401, 100_001, 2 ** 31 - 1, 2 ** 31],
];

export const QUANTITIES = words('0 -1 1 2 100 1m 1500m 100u 1Ki 1024 3Mi 4Mi 64Mi 512Mi 2Gi 1G x');

export const COUNTS_OR_NAMES = [
  ...[-1, 0, 1, 80, 65536, ''],
  ...words('0% 25% 100% 101% 5 http HTTP a--b sixteen-letters-x'),
];

/** For any field. */
export const TEXTS = [
  ...['', '', ' padded ', 'two words', 'x'.repeat(63), 'x'.repeat(64), 'x'.repeat(254), 'näme'],
  ...words(`a web other a-b a.b a_b Upper 1st 42 -a a- a..b . .. ..a ../a a/../b /abs a/b a/b/c
    example.com/a Example.com/a a=b a:b a%b *`),
];

const ADDRESSES = words(`10.0.0.1 010.0.0.1 10.0.0.256 127.0.0.1 0.0.0.0 169.254.0.1 2001:db8::1
  ::1 fe80::1 ::ffff:10.0.0.1 None`);
const RANGES = words(`10.0.0.0/8 10.2.0.0/16 10.0.0.1/8 192.168.0.0/16 0.0.0.0/0 10.0.0.0/33
  10.0.0.0/08 2001:db8:1::/48 2001:db8::1/64 10.0.0.1`);
const HOSTS = words('*.example.com a.*.com *example.com example.com. _srv.example.com 10.0.0.1');

/** For the fields of these names. */
export const TEXTS_BY_KEY = [
  [/^(ip|nameservers|externalIPs|clusterIPs?|hostIP)$/, ADDRESSES],
  [/^(cidr|except|loadBalancerSourceRanges|podCIDRs?)$/, RANGES],
  [/^(hosts?|hostnames|searches|externalName)$/, HOSTS],
  [/^(path|mountPath|devicePath)$/, words('/ /a//b /a/./b /a/.. /a%2Fb /cache /dev/xvda token')],
  [
    /^schedule$/,
    [
      ...['*/5 * * * *', '0 0 1,15 JAN-mar sun', '60 * * * *', '* * * * 7', '*/0 * * * *'],
      ...['* * * *', '5-1 * * * *', '? ? 1/2 * *', '@daily', '@every 1h30m', '@every x', '@never'],
      'TZ=UTC 0 0 * * *',
    ],
  ],
  [/^timeZone$/, words('UTC utc Etc/GMT+1 europe/paris Mars/Olympus Local PST US/Pacific +01:00')],
  [/^succeededIndexes$/, words('0 0-4 0-5 3,1 1-1 1,,2')],
  [
    /^fieldPath$/,
    words(`spec.nodeName status.podIPs status.phase metadata.labels metadata.annotations['A/b']
      metadata.labels['-'] spec.host`),
  ],
  [/^resource$/, words('limits.cpu requests.memory limits.hugepages-2Mi limits.gpu')],
  [/^apiVersion$/, words('v1 apps/v1 apps/ a/b/c')],
  [/^finalizers$/, words('orphan foregroundDeletion kubernetes')],
  [/^runAsUserName$/, ['a\\b', 'a\\b\\c', '\\b', 'a@b', '. .']],
  [/^operator$/, words('In NotIn Exists DoesNotExist')],
  [/^action$/, words('Restart RestartAllContainers')],
  [/^restartPolicy$/, words('Always OnFailure Never NotRequired RestartContainer')],
  [/^trafficDistribution$/, words('PreferSameZone PreferSameNode')],
  [/^seLinuxChangePolicy$/, words('Recursive MountOption')],
  [/^recursiveReadOnly$/, words('Disabled Enabled')],
  [/^selectPolicy$/, words('Max Min Disabled')],
];

export const RESOURCE_NAMES = words(`cpu memory ephemeral-storage storage pods hugepages-2Mi
  hugepages-x example.com/gpu requests.example.com/gpu kubernetes.io/a requests.memory gpu`);

/** Entries that mean something to the API server, by the name of their map. */
export const ENTRIES = {
  annotations: {
    'example.com/large': ['x'.repeat(256 * 1024)],
    'controller.kubernetes.io/pod-deletion-cost': words('-5 +5 05 2147483648'),
    'container.apparmor.security.beta.kubernetes.io/app': words('unconfined localhost/a other'),
    'container.seccomp.security.alpha.kubernetes.io/app': words('unconfined localhost/../a'),
    'seccomp.security.alpha.kubernetes.io/pod': words('docker/default unconfined other'),
    'kubernetes.io/config.mirror': ['hash'],
    'kubernetes.io/ingress.class': ['other'],
    'service.beta.kubernetes.io/load-balancer-source-ranges': ['10.0.0.0/8, 10.2.0.0/16', 'x'],
    'service.kubernetes.io/topology-aware-hints': words('Auto Disabled'),
    'volume.beta.kubernetes.io/storage-class': ['fast'],
  },
  labels: { 'job-name': words('once other'), tier: words('front test'), app: words('web other') },
  data: { large: ['AAAA'.repeat(270_000), 'AAAA'.repeat(350_000)], 'logo.png': ['AAAA'] },
};
