# Removes hostPath volumes from Pods, and their mounts from every container.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: remove-host-paths
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [Pod]
  if: object.spec.?volumes.orValue([]).exists(v, has(v.hostPath))
variables:
  names: object.spec.volumes.filter(v, has(v.hostPath)).map(v, v.name)
pipeline:
  - at: $containers.volumeMounts
    pipeline: &prune
      - at: '[*]'
        if: self.name in variables.names
        remove: [.]
      - if: self == []
        remove: [.]
  - at: spec.volumes
    pipeline: *prune
tests:
  - name: removes the volume and its mounts
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        initContainers:
          - name: prepare
            image: shop/app:1.4
            volumeMounts: [{name: node-logs, mountPath: /logs}]
        containers:
          - name: app
            image: shop/app:1.4
            volumeMounts: [{name: node-logs, mountPath: /logs}]
        volumes:
          - {name: node-logs, hostPath: {path: /var/log}}
          - {name: scratch, emptyDir: {}}
    expect:
      has:
        spec.volumes: [{name: scratch}]
      lacks: [$containers.volumeMounts]
  - name: leaves a Pod with no volumes
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        containers: [{name: app, image: shop/app:1.4}]
    expect: {unchanged: true}
