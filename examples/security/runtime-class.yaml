# Runs every Pod under one RuntimeClass.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: runtime-class
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [Pod]
pipeline:
  # A Pod whose node selector contradicts that of the class is denied.
  - set:
      spec.runtimeClassName: prodclass
tests:
  - name: overrides the class
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        runtimeClassName: runc
        containers: [{name: app, image: shop/app:1.4}]
    expect:
      has:
        spec.runtimeClassName: prodclass
