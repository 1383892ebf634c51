# Pulls Docker Hub's images from a mirror, short names such as nginx too.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: docker-hub-mirror
match:
  kinds: [Pod]
  operations: [CREATE]
pipeline:
  - at: $containers
    if: image(self.image).normalized.registry == 'docker.io'
    set:
      image:
        $cel: |
          cel.bind(it, image(self.image).normalized,
            'mirror.example.com/' + it.repository
              + (it.tag == '' ? '' : ':' + it.tag)
              + (it.digest == '' ? '' : '@' + it.digest))
tests:
  - name: moves the images of Docker Hub, however they are written
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        containers:
          - {name: short, image: nginx}
          - {name: long, image: docker.io/shop/app:1.4}
          - {name: pinned, image: 'redis@sha256:4bf1'}
          - {name: elsewhere, image: ghcr.io/shop/app:1.4}
    expect:
      has:
        spec.containers.short.image: mirror.example.com/library/nginx:latest
        spec.containers.long.image: mirror.example.com/shop/app:1.4
        spec.containers.pinned.image: mirror.example.com/library/redis@sha256:4bf1
        spec.containers.elsewhere.image: ghcr.io/shop/app:1.4
