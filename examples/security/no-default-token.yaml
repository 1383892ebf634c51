# Keeps the token of each default ServiceAccount from being mounted into Pods.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: no-default-token
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [ServiceAccount]
  names: [default]
pipeline:
  - set:
      automountServiceAccountToken: false
tests:
  - name: turns mounting off
    object:
      apiVersion: v1
      kind: ServiceAccount
      metadata: {name: default}
    expect:
      has:
        automountServiceAccountToken: false
  - name: leaves other accounts
    object:
      apiVersion: v1
      kind: ServiceAccount
      metadata: {name: deployer}
    expect: {unchanged: true}
