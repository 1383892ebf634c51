# Rolls a Deployment when one of its ConfigMaps changes, if that has the label graft.dev/roll=true.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: roll-on-config-change
# It needs the chart's values "lookups" for configmaps and "reconcile" for deployments.
existing: rollout
match:
  kinds: [Deployment]
  if: size(variables.configs) > 0
lookups:
  labelled: {kind: ConfigMap, namespace: {$cel: request.namespace}, labels: graft.dev/roll=true}
variables:
  pod: object.spec.template.spec
  containers: variables.pod.containers + variables.pod.?initContainers.orValue([])
  volumes: variables.pod.?volumes.orValue([])
  names: |
    variables.volumes.map(v, v.?configMap.name.orValue('')) +
    variables.volumes.map(v, v.?projected.sources.orValue([])).flatten()
      .map(source, source.?configMap.name.orValue('')) +
    variables.containers.map(c, c.?envFrom.orValue([])).flatten()
      .map(source, source.?configMapRef.name.orValue('')) +
    variables.containers.map(c, c.?env.orValue([])).flatten()
      .map(env, env.?valueFrom.configMapKeyRef.name.orValue(''))
  configs: lookups.labelled.filter(config, config.metadata.name in variables.names)
pipeline:
  - set:
      spec.template.metadata.annotations["graft.dev/config-hash"]:
        $cel: sha256(toJson(variables.configs.map(c, [c.?data.orValue({}), c.?binaryData.orValue({})])))
tests:
  - name: a mounted ConfigMap
    object: &web
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: web, namespace: shop}
      spec:
        selector: {matchLabels: {app: web}}
        template:
          metadata: {labels: {app: web}}
          spec:
            containers: [{name: app, image: 'shop/app:1.4'}]
            volumes: [{name: settings, configMap: {name: settings}}]
    context:
      - apiVersion: v1
        kind: ConfigMap
        metadata: {name: settings, namespace: shop, labels: {graft.dev/roll: 'true'}}
        data: {level: debug}
    expect:
      has:
        spec.template.metadata.annotations["graft.dev/config-hash"]: 6c4c0fe222ef2d0086a87cf546d152ed6ac450cb08292a1f668d7f32c39ff92d
  - name: one without the label
    object: *web
    context:
      - {apiVersion: v1, kind: ConfigMap, metadata: {name: settings, namespace: shop}}
    expect: {unchanged: true}
