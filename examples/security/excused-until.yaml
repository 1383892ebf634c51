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
  - name: leaves the excused workload alone before the date
    now: 2027-06-30T12:00:00Z
    object: &billing
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: legacy-billing, namespace: shop}
      spec:
        selector: {matchLabels: {app: billing}}
        template:
          metadata: {labels: {app: billing}}
          spec:
            containers: [{name: app, image: shop/billing:2}]
    expect:
      unchanged: true
  - name: acts on it from that date on
    now: 2027-07-01T00:00:00Z
    object: *billing
    expect:
      has:
        $pod.spec.securityContext.runAsNonRoot: true
