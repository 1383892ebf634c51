# Makes Linkerd refuse inbound traffic by default, in Namespaces with no policy of their own.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: linkerd-deny-inbound
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [Namespace]
pipeline:
  - default:
      metadata.annotations.config.linkerd.io/default-inbound-policy: deny
tests:
  - name: sets the policy
    object:
      apiVersion: v1
      kind: Namespace
      metadata: {name: shop}
    expect:
      has:
        metadata.annotations.config.linkerd.io/default-inbound-policy: deny
  - name: keeps a chosen one
    object:
      apiVersion: v1
      kind: Namespace
      metadata: {name: shop, annotations: {config.linkerd.io/default-inbound-policy: audit}}
    expect: {unchanged: true}
