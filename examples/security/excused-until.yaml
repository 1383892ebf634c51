# Makes workloads run as a user other than root, but excuses one of them until a date.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: excused-until
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [Deployment, StatefulSet, DaemonSet]
exclude:
  - kinds: [Deployment]
    namespaces: [shop]
    names: [legacy-billing]
    if: now < timestamp('2027-07-01T00:00:00Z')
pipeline:
  - set:
      $pod.spec.securityContext.runAsNonRoot: true
tests:
  - name: acts on any other workload
    object:
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: billing, namespace: shop}
      spec: &spec
        selector: {matchLabels: {app: billing}}
        template:
          metadata: {labels: {app: billing}}
          spec:
            containers: [{name: app, image: shop/billing:2}]
    expect:
      has:
        $pod.spec.securityContext.runAsNonRoot: true
  - name: leaves the excused workload alone before the date
    now: 2027-06-30T12:00:00Z
    object: &excused
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: legacy-billing, namespace: shop}
      spec: *spec
    expect:
      unchanged: true
  - name: acts on it from that date on
    now: 2027-07-01T00:00:00Z
    object: *excused
    expect:
      has:
        $pod.spec.securityContext.runAsNonRoot: true
