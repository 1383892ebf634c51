# Gives Namespaces Pod Security levels where they have none.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: pod-security-labels
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [Namespace]
pipeline:
  - default:
      metadata.labels.pod-security.kubernetes.io/enforce: baseline
      metadata.labels.pod-security.kubernetes.io/warn: restricted
tests:
  - name: keeps a chosen level
    object:
      apiVersion: v1
      kind: Namespace
      metadata: {name: shop, labels: {pod-security.kubernetes.io/enforce: restricted}}
    expect:
      has:
        metadata.labels.pod-security.kubernetes.io/enforce: restricted
        metadata.labels.pod-security.kubernetes.io/warn: restricted
