/** The newest minor version that graft knows, and that its own schemas come from. */
const NEWEST = 36;

/** For a feature that is off by default in every version that graft knows. */
const LATER = NEWEST + 1;

/** The minor version from which each feature is on by default. */
const FEATURES = {
  ContainerRestartRules: 35,
  CrossNamespaceVolumeDataSource: LATER,
  DynamicResourceAllocation: 34,
  EnvFiles: 35,
  HostnameOverride: 35,
  HPAConfigurableTolerance: 35,
  HPAScaleToZero: LATER,
  ImageVolume: 35,
  InPlacePodVerticalScaling: 33,
  JobManagedBy: 32,
  JobSuccessPolicy: 31,
  MatchLabelKeysInPodAffinity: 31,
  MatchLabelKeysInPodTopologySpreadSelectorMerge: 34,
  PodLevelResources: 34,
  PodLifecycleSleepActionAllowZero: 33,
  PreferSameTrafficDistribution: 34,
  ProcMountType: 33,
  RecursiveReadOnlyMounts: 31,
  RelaxedDNSSearchValidation: 33,
  RelaxedEnvironmentVariableValidation: 32,
  RelaxedServiceNameValidation: 36,
  RestartAllContainersOnContainerExits: 36,
  SELinuxChangePolicy: 33,
  SELinuxMount: LATER,
  ServiceTrafficDistribution: 31,
  SupplementalGroupsPolicy: 33,
  TaintTolerationComparisonOperators: LATER,
  UserNamespacesHostNetworkSupport: LATER,
  UserNamespacesSupport: 33,
  VolumeAttributesClass: 34,
  // The rest are changes that a version made with no feature gate.
  AutoscalerTargetCheck: 34,
  ClaimTemplateCheck: 34,
  DroppedRestartPolicy: 34,
  InitContainerResizeCheck: 36,
  NodeAffinityValueCheck: 33,
  ServiceNameCheck: 33,
  StatefulSetTemplateCheck: 34,
  UserNamespaceDeviceCheck: 34,
};

/** Something in which versions of Kubernetes differ. */
export type Feature = keyof typeof FEATURES;

/** Whether a cluster of this minor version has a feature. With no cluster, the newest is meant. */
export const hasFeature = (feature: Feature, version: number | undefined): boolean =>
  (version ?? NEWEST) >= FEATURES[feature];

/** Whether addresses such as `010.0.0.1` and `10.0.0.1/8`, long accepted, are surely refused. */
export const hasStrictAddresses = (version: number | undefined): boolean =>
  version !== undefined && version >= 36;
