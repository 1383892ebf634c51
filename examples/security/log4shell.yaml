# Turns off Log4j's message look-ups in every container, a partial guard against Log4Shell.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: log4shell
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [$workloads]
pipeline:
  - remove:
      - $containers.env[name=LOG4J_FORMAT_MSG_NO_LOOKUPS]
  - position: first
    ensure:
      $containers.env: [{name: LOG4J_FORMAT_MSG_NO_LOOKUPS, value: 'true'}]
tests:
  - name: overrides the variable
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        containers:
          - name: app
            image: shop/app:1.4
            env: [{name: TZ, value: UTC}, {name: LOG4J_FORMAT_MSG_NO_LOOKUPS, value: 'false'}]
    expect:
      has:
        $containers.env: [{name: LOG4J_FORMAT_MSG_NO_LOOKUPS, value: 'true'}, {name: TZ}]
