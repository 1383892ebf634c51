# Adds a pull secret where a main container's image comes from the private registry.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: pull-secret
match:
  kinds: [$workloads]
pipeline:
  - at: $pod.spec.containers[*].image
    if: image(self).normalized.registry == 'corp.reg.com'
    position: first
    ensure:
      $pod.spec.imagePullSecrets: [{name: my-secret}]
tests:
  - name: adds the secret
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        imagePullSecrets: [{name: hub}]
        containers: [{name: app, image: corp.reg.com/shop/app:1.4}]
    expect:
      has:
        spec.imagePullSecrets: [{name: my-secret}, {name: hub}]
  - name: leaves public images
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        containers: [{name: app, image: shop/app:1.4}]
    expect: {unchanged: true}
