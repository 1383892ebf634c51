# Confines ExternalSecrets to the keys under one prefix.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: external-secret-prefix
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [external-secrets.io/ExternalSecret]
pipeline:
  - rewrite:
      spec.data[*].remoteRef.key: {regex: '^(prefix-)?', with: prefix-}
tests:
  - name: prefixes each key once
    object:
      apiVersion: external-secrets.io/v1beta1
      kind: ExternalSecret
      metadata: {name: db}
      spec:
        data:
          - {secretKey: user, remoteRef: {key: db-user}}
          - {secretKey: host, remoteRef: {key: prefix-db-host}}
    expect:
      has:
        spec.data: [{remoteRef: {key: prefix-db-user}}, {remoteRef: {key: prefix-db-host}}]
