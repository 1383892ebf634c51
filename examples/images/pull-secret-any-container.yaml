# Adds a pull secret where any image, an init container's too, comes from the private registry.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: pull-secret-any-container
match:
  kinds: [$workloads]
pipeline:
  - at: $containers.image
    if: image(self).normalized.registry == 'corp.reg.com'
    position: first
    ensure:
      $pod.spec.imagePullSecrets: [{name: my-secret}]
tests:
  - name: counts an init container
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        initContainers: [{name: migrate, image: corp.reg.com/shop/migrate:3}]
        containers: [{name: app, image: shop/app:1.4}]
    expect:
      has:
        spec.imagePullSecrets: [{name: my-secret}]
  - name: leaves public images
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        containers: [{name: app, image: shop/app:1.4}]
    expect: {unchanged: true}
