# Valid objects for the differential test to edit. Between them they should use every field that
# the API server checks. A `status` is written through the subresource once the object is stored.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata: {name: high}
value: 1000
---
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata: {name: fast}
provisioner: disk.example.com
allowVolumeExpansion: true
parameters: {type: ssd}
allowedTopologies: [{matchLabelExpressions: [{key: zone, values: [a, b]}]}]
---
apiVersion: v1
kind: Pod
metadata: {name: plain}
spec:
  containers: [{name: app, image: 'app:1'}]
---
apiVersion: v1
kind: Pod
metadata:
  name: web
  labels: {app: web, app.kubernetes.io/part-of: shop}
  annotations: {example.com/note: text, controller.kubernetes.io/pod-deletion-cost: '5'}
  finalizers: [example.com/keep]
  ownerReferences: [{apiVersion: apps/v1, kind: Deployment, name: web, uid: '1234'}]
spec:
  serviceAccountName: default
  terminationGracePeriodSeconds: 20
  activeDeadlineSeconds: 600
  imagePullSecrets: [{name: registry}]
  readinessGates: [{conditionType: example.com/ready}]
  initContainers:
    - name: setup
      image: 'setup:1'
      command: [sh, -c, 'true']
      volumeMounts: [{name: cache, mountPath: /cache}]
    - name: sidecar
      image: 'proxy:1'
      restartPolicy: Always
      ports: [{name: admin, containerPort: 9901, hostPort: 9901}]
      startupProbe: {grpc: {port: 9901}}
      resources: {limits: {cpu: 100m, memory: 64Mi}}
  containers:
    - name: app
      image: 'app:1'
      ports:
        - {name: http, containerPort: 8080, hostPort: 8080}
        - {name: dns, containerPort: 53, protocol: UDP}
      env:
        - {name: LEVEL, value: info}
        - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
        - {name: APP, valueFrom: {fieldRef: {fieldPath: "metadata.labels['app']"}}}
        - {name: MEMORY, valueFrom: {resourceFieldRef: {resource: limits.memory, divisor: 1Mi}}}
        - {name: PASSWORD, valueFrom: {secretKeyRef: {name: db, key: password}}}
        - {name: MODE, valueFrom: {configMapKeyRef: {name: settings, key: mode}}}
      envFrom: [{configMapRef: {name: settings}, prefix: APP_}, {secretRef: {name: db}}]
      resources: {requests: {cpu: 250m, memory: 128Mi}, limits: {cpu: '1', memory: 256Mi}}
      resizePolicy: [{resourceName: memory, restartPolicy: RestartContainer}]
      readinessProbe: {httpGet: {path: /ready, port: http, httpHeaders: [{name: X-Probe, value: a}]}}
      livenessProbe: {tcpSocket: {port: 8080}, terminationGracePeriodSeconds: 5}
      lifecycle: {preStop: {sleep: {seconds: 10}}, postStart: {exec: {command: [warm]}}}
      volumeMounts:
        - {name: config, mountPath: /etc/app, readOnly: true, recursiveReadOnly: IfPossible}
        - {name: cache, mountPath: /cache, subPath: app}
    - name: metrics
      image: 'metrics:1'
      ports: [{name: metrics, containerPort: 9090, hostPort: 9090}]
  volumes:
    - {name: config, configMap: {name: settings, items: [{key: a, path: a.yaml, mode: 256}]}}
    - {name: cache, emptyDir: {sizeLimit: 1Gi}}
---
apiVersion: v1
kind: Pod
metadata: {name: scheduled, labels: {app: web, tier: front}}
spec:
  containers: [{name: app, image: 'app:1'}]
  priorityClassName: high
  nodeSelector: {pool: general}
  schedulingGates: [{name: example.com/quota}]
  tolerations:
    - {key: dedicated, operator: Equal, value: web, effect: NoSchedule}
    - {operator: Exists, effect: NoExecute, tolerationSeconds: 60}
  topologySpreadConstraints:
    - {maxSkew: 1, topologyKey: zone, whenUnsatisfiable: DoNotSchedule, minDomains: 2, labelSelector: {matchLabels: {app: web}}, matchLabelKeys: [tier]}
    - {maxSkew: 2, topologyKey: zone, whenUnsatisfiable: ScheduleAnyway}
  affinity:
    nodeAffinity:
      requiredDuringSchedulingIgnoredDuringExecution:
        nodeSelectorTerms:
          - matchExpressions: [{key: zone, operator: In, values: [a, b]}, {key: cores, operator: Gt, values: ['4']}]
          - matchFields: [{key: metadata.name, operator: NotIn, values: [node-1]}]
      preferredDuringSchedulingIgnoredDuringExecution:
        - {weight: 10, preference: {matchExpressions: [{key: ssd, operator: Exists}]}}
    podAffinity:
      requiredDuringSchedulingIgnoredDuringExecution:
        - {topologyKey: zone, namespaces: [shop], labelSelector: {matchLabels: {app: db}}, matchLabelKeys: [tier]}
    podAntiAffinity:
      preferredDuringSchedulingIgnoredDuringExecution:
        - weight: 100
          podAffinityTerm:
            topologyKey: kubernetes.io/hostname
            labelSelector: {matchExpressions: [{key: app, operator: In, values: [web]}]}
            mismatchLabelKeys: [tier]
---
apiVersion: v1
kind: Pod
metadata:
  name: hardened
  annotations:
    container.apparmor.security.beta.kubernetes.io/app: runtime/default
    seccomp.security.alpha.kubernetes.io/pod: runtime/default
spec:
  os: {name: linux}
  hostUsers: false
  restartPolicy: Never
  securityContext:
    runAsNonRoot: true
    runAsUser: 1000
    fsGroup: 2000
    supplementalGroups: [3000]
    seccompProfile: {type: RuntimeDefault}
    sysctls: [{name: net.ipv4.tcp_syncookies, value: '1'}, {name: kernel.shm_rmid_forced, value: '1'}]
  containers:
    - name: app
      image: 'app:1'
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        procMount: Unmasked
        capabilities: {drop: [ALL], add: [NET_BIND_SERVICE]}
        appArmorProfile: {type: RuntimeDefault}
        seccompProfile: {type: Localhost, localhostProfile: profiles/app.json}
---
apiVersion: v1
kind: Pod
metadata: {name: agent}
spec:
  nodeName: node-1
  hostNetwork: true
  hostPID: true
  dnsPolicy: None
  dnsConfig: {nameservers: [10.0.0.10, 10.0.0.11, '2001:db8::1'], searches: [shop.svc.], options: [{name: ndots, value: '2'}]}
  hostAliases: [{ip: 10.1.2.3, hostnames: [db.example.com]}]
  hostname: agent
  subdomain: agents
  containers:
    - name: agent
      image: 'agent:1'
      ports: [{containerPort: 9100}, {containerPort: 9101}]
      securityContext: {privileged: true, capabilities: {add: [CAP_SYS_ADMIN]}}
      volumeMounts: [{name: host, mountPath: /host, mountPropagation: Bidirectional}]
      volumeDevices: [{name: disk, devicePath: /dev/xvda}]
  volumes:
    - {name: host, hostPath: {path: /var/lib, type: Directory}}
    - {name: disk, persistentVolumeClaim: {claimName: data}}
---
apiVersion: v1
kind: Pod
metadata: {name: windows}
spec:
  os: {name: windows}
  hostNetwork: true
  securityContext: {windowsOptions: {hostProcess: true, runAsUserName: 'NT AUTHORITY\SYSTEM'}}
  containers:
    - {name: app, image: 'app:1', securityContext: {windowsOptions: {gmsaCredentialSpecName: web}}}
---
apiVersion: v1
kind: Pod
metadata: {name: budgeted}
spec:
  resources: {requests: {cpu: '1', memory: 256Mi}, limits: {cpu: '2', memory: 512Mi}}
  resourceClaims: [{name: gpu, resourceClaimTemplateName: gpu}]
  initContainers: [{name: setup, image: 'setup:1', resources: {requests: {cpu: '1'}}}]
  containers:
    - name: app
      image: 'app:1'
      resources:
        requests: {cpu: 500m, memory: 128Mi}
        limits: {memory: 256Mi, hugepages-2Mi: 4Mi, example.com/gpu: '1'}
        claims: [{name: gpu, request: one}]
    - {name: helper, image: 'helper:1', resources: {limits: {cpu: 500m}}}
---
apiVersion: v1
kind: Pod
metadata: {name: volumes}
spec:
  serviceAccountName: default
  containers: [{name: app, image: 'app:1', volumeMounts: [{name: all, mountPath: /all, subPathExpr: a}]}]
  volumes:
    - {name: secret, secret: {secretName: db, defaultMode: 256}}
    - name: downward
      downwardAPI:
        items:
          - {path: labels, fieldRef: {fieldPath: metadata.labels}}
          - {path: cpu, resourceFieldRef: {containerName: app, resource: limits.cpu, divisor: 1m}}
    - name: all
      projected:
        sources:
          - serviceAccountToken: {path: token, expirationSeconds: 3600}
          - configMap: {name: settings, items: [{key: a, path: a.yaml}]}
          - secret: {name: db, items: [{key: password, path: password}]}
          - downwardAPI: {items: [{path: name, fieldRef: {fieldPath: metadata.name}}]}
    - name: scratch
      ephemeral:
        volumeClaimTemplate:
          metadata: {labels: {app: web}}
          spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}
    - {name: csi, csi: {driver: secrets.example.com, nodePublishSecretRef: {name: db}}}
    - {name: nfs, nfs: {server: nfs.example.com, path: /exports}}
---
apiVersion: v1
kind: PodTemplate
metadata: {name: disks}
template:
  spec:
    containers: [{name: app, image: 'app:1'}]
    volumes:
      - {name: iscsi, iscsi: {targetPortal: '10.0.0.1:3260', iqn: 'iqn.2001-04.com.example:disk', lun: 0}}
      - {name: fc, fc: {targetWWNs: ['500a0982991b8dc5'], lun: 1}}
      - {name: aws, awsElasticBlockStore: {volumeID: vol-1, partition: 1}}
      - {name: azure, azureDisk: {diskName: a, diskURI: 'https://example.com/a.vhd'}}
      - {name: rbd, rbd: {monitors: ['10.0.0.1:6789'], image: a}}
      - {name: flex, flexVolume: {driver: example.com/lvm, options: {size: 1g}}}
      - {name: git, gitRepo: {repository: example.com/a.git, directory: a}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: web, labels: {app: web}}
spec:
  replicas: 2
  minReadySeconds: 10
  selector: {matchLabels: {app: web}, matchExpressions: [{key: tier, operator: NotIn, values: [test]}]}
  strategy: {rollingUpdate: {maxSurge: 1, maxUnavailable: 0}}
  template:
    metadata: {labels: {app: web}, annotations: {example.com/note: text}}
    spec:
      containers:
        - name: app
          image: 'app:1'
          ports: [{name: http, containerPort: 8080}]
          env: [{name: LEVEL, value: info}]
          resources: {requests: {cpu: 250m}, limits: {memory: 256Mi}}
          readinessProbe: {httpGet: {port: http}}
          volumeMounts: [{name: cache, mountPath: /cache}]
      volumes: [{name: cache, emptyDir: {}}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: single}
spec:
  selector: {matchLabels: {app: single}}
  strategy: {type: Recreate}
  template:
    metadata:
      labels: {app: single}
      annotations: {container.apparmor.security.beta.kubernetes.io/app: localhost/app}
    spec:
      resources: {limits: {cpu: '1', memory: 256Mi}}
      containers: [{name: app, image: 'app:1', resources: {limits: {cpu: 500m}}}]
---
apiVersion: apps/v1
kind: ReplicaSet
metadata: {name: web}
spec:
  selector: {matchLabels: {app: web}}
  template: {metadata: {labels: {app: web}}, spec: {containers: [{name: app, image: 'app:1'}]}}
---
apiVersion: v1
kind: ReplicationController
metadata: {name: web}
spec:
  template: {metadata: {labels: {app: web}}, spec: {containers: [{name: app, image: 'app:1'}]}}
---
apiVersion: apps/v1
kind: DaemonSet
metadata: {name: agent}
spec:
  selector: {matchLabels: {app: agent}}
  template:
    metadata: {labels: {app: agent}}
    spec:
      hostNetwork: true
      tolerations: [{operator: Exists}]
      containers: [{name: agent, image: 'agent:1', ports: [{containerPort: 9100}]}]
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: db}
spec:
  serviceName: db
  selector: {matchLabels: {app: db}}
  ordinals: {start: 1}
  template:
    metadata: {labels: {app: db}}
    spec:
      containers: [{name: db, image: 'db:1', volumeMounts: [{name: data, mountPath: /data}]}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}
---
apiVersion: batch/v1
kind: Job
metadata: {name: once}
spec:
  ttlSecondsAfterFinished: 60
  template: {spec: {restartPolicy: OnFailure, containers: [{name: work, image: 'work:1'}]}}
---
apiVersion: batch/v1
kind: Job
metadata: {name: indexed}
spec:
  suspend: true
  completionMode: Indexed
  completions: 5
  parallelism: 2
  backoffLimitPerIndex: 1
  maxFailedIndexes: 2
  successPolicy: {rules: [{succeededIndexes: '0,2-3', succeededCount: 2}]}
  podFailurePolicy:
    rules:
      - {action: FailIndex, onExitCodes: {containerName: work, operator: In, values: [1, 42]}}
      - {action: Ignore, onPodConditions: [{type: DisruptionTarget}]}
  template:
    spec:
      restartPolicy: Never
      nodeSelector: {pool: batch}
      containers: [{name: work, image: 'work:1'}]
---
apiVersion: batch/v1
kind: Job
metadata: {name: manual}
spec:
  manualSelector: true
  managedBy: example.com/queue
  selector: {matchLabels: {app: manual}}
  template:
    metadata: {labels: {app: manual}}
    spec: {restartPolicy: Never, containers: [{name: work, image: 'work:1'}]}
---
apiVersion: batch/v1
kind: CronJob
metadata: {name: nightly}
spec:
  schedule: 30 2 * * 1-5
  timeZone: Europe/Paris
  startingDeadlineSeconds: 60
  jobTemplate:
    spec:
      template: {spec: {restartPolicy: Never, containers: [{name: work, image: 'work:1'}]}}
---
apiVersion: v1
kind: Service
metadata: {name: web}
spec:
  selector: {app: web}
  sessionAffinity: ClientIP
  ports: [{name: http, port: 80, targetPort: http, appProtocol: http}, {name: dns, port: 53, protocol: UDP}]
---
apiVersion: v1
kind: Service
metadata: {name: headless}
spec: {clusterIP: None, selector: {app: db}}
---
apiVersion: v1
kind: Service
metadata: {name: exposed, annotations: {service.kubernetes.io/topology-mode: Auto}}
spec: {type: NodePort, externalIPs: [192.0.2.1], selector: {app: web}, ports: [{port: 80}]}
---
apiVersion: v1
kind: Service
metadata: {name: balanced}
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local
  loadBalancerClass: example.com/lb
  loadBalancerSourceRanges: [10.0.0.0/8]
  trafficDistribution: PreferClose
  selector: {app: web}
  ports: [{name: https, port: 443}]
---
apiVersion: v1
kind: Service
metadata: {name: outside}
spec: {type: ExternalName, externalName: db.example.com}
---
apiVersion: v1
kind: Endpoints
metadata: {name: manual}
subsets: [{addresses: [{ip: 10.1.2.3, hostname: db}], ports: [{name: sql, port: 5432}]}]
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {name: web, annotations: {kubernetes.io/ingress.class: nginx}}
spec:
  ingressClassName: nginx
  defaultBackend: {resource: {apiGroup: example.com, kind: Bucket, name: assets}}
  tls: [{hosts: [shop.example.com, '*.example.com'], secretName: tls}]
  rules:
    - host: shop.example.com
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {name: http}}}}
          - {pathType: ImplementationSpecific, backend: {service: {name: api, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: nginx}
spec:
  controller: example.com/nginx
  parameters: {apiGroup: example.com, kind: Settings, name: a, scope: Namespace, namespace: shop}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: web}
spec:
  podSelector: {matchLabels: {app: web}}
  ingress:
    - from: [{podSelector: {}, namespaceSelector: {matchLabels: {team: shop}}}]
      ports: [{port: http}, {port: 8000, endPort: 9000}]
  egress:
    - to: [{ipBlock: {cidr: 10.0.0.0/8, except: [10.1.0.0/16]}}, {ipBlock: {cidr: '2001:db8::/32'}}]
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: pending}
spec:
  accessModes: [ReadWriteOnce, ReadOnlyMany]
  resources: {requests: {storage: 1Gi}}
  selector: {matchLabels: {disk: ssd}}
  dataSource: {apiGroup: snapshot.storage.k8s.io, kind: VolumeSnapshot, name: nightly}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: bound}
spec:
  accessModes: [ReadWriteOncePod]
  storageClassName: fast
  volumeName: disk
  resources: {requests: {storage: 1Gi}}
status: {phase: Bound, capacity: {storage: 1Gi}}
---
apiVersion: v1
kind: PersistentVolume
metadata: {name: disk}
spec:
  accessModes: [ReadWriteOnce]
  capacity: {storage: 1Gi}
  csi: {driver: disk.example.com, volumeHandle: a, nodePublishSecretRef: {name: db, namespace: shop}}
---
apiVersion: v1
kind: PersistentVolume
metadata: {name: local}
spec:
  accessModes: [ReadWriteOnce]
  capacity: {storage: 1Gi}
  local: {path: /mnt/a}
  nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: host, operator: In, values: [a]}]}]}}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {name: web}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: web}
  minReplicas: 2
  maxReplicas: 5
  behavior: {scaleDown: {stabilizationWindowSeconds: 60, policies: [{type: Pods, value: 1, periodSeconds: 60}]}}
  metrics:
    - {type: Resource, resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}}
    - {type: ContainerResource, containerResource: {name: memory, container: app, target: {type: AverageValue, averageValue: 1Gi}}}
    - {type: Pods, pods: {metric: {name: requests}, target: {type: AverageValue, averageValue: '10'}}}
    - {type: External, external: {metric: {name: queue}, target: {type: Value, value: '100'}}}
    - type: Object
      object:
        describedObject: {apiVersion: v1, kind: Service, name: web}
        metric: {name: hits}
        target: {type: Value, value: 1k}
---
apiVersion: autoscaling/v1
kind: HorizontalPodAutoscaler
metadata: {name: simple}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: single}
  maxReplicas: 3
  targetCPUUtilizationPercentage: 70
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: web}
spec: {minAvailable: 50%, selector: {matchLabels: {app: web}}}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: settings}
data: {mode: fast, a.yaml: 'a: 1'}
binaryData: {logo.png: AAEC}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: frozen}
immutable: true
data: {mode: fast}
---
apiVersion: v1
kind: Secret
metadata: {name: db}
type: kubernetes.io/basic-auth
stringData: {password: secret}
---
apiVersion: v1
kind: Secret
metadata: {name: tls}
type: kubernetes.io/tls
stringData: {tls.crt: a, tls.key: b}
---
apiVersion: v1
kind: Secret
metadata: {name: registry}
type: kubernetes.io/dockerconfigjson
stringData: {.dockerconfigjson: '{"auths": {}}'}
---
apiVersion: v1
kind: Secret
metadata: {name: token, annotations: {kubernetes.io/service-account.name: robot}}
type: kubernetes.io/service-account-token
---
apiVersion: v1
kind: ServiceAccount
metadata: {name: robot}
imagePullSecrets: [{name: registry}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: reader}
rules: [{apiGroups: [''], resources: [pods], resourceNames: [web], verbs: [get]}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: prober}
aggregationRule: {clusterRoleSelectors: [{matchLabels: {example.com/probe: 'true'}}]}
rules: [{nonResourceURLs: [/healthz], verbs: [get]}, {apiGroups: [apps], resources: ['*'], verbs: [list]}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: reader}
roleRef: {kind: Role, name: reader}
subjects: [{kind: ServiceAccount, name: robot}, {kind: User, name: someone}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: prober}
roleRef: {kind: ClusterRole, name: prober}
subjects: [{kind: ServiceAccount, name: robot, namespace: shop}, {kind: Group, name: probers}]
---
apiVersion: v1
kind: Namespace
metadata: {name: limited, labels: {team: shop}}
---
apiVersion: v1
kind: LimitRange
metadata: {name: bounds, namespace: limited}
spec:
  limits:
    - {type: Container, min: {cpu: 100m}, default: {cpu: 500m}, max: {cpu: '2'}, maxLimitRequestRatio: {cpu: '4'}}
    - {type: PersistentVolumeClaim, max: {storage: 1Gi}}
---
apiVersion: v1
kind: ResourceQuota
metadata: {name: budget, namespace: limited}
spec:
  hard: {pods: '10', requests.cpu: '4'}
  scopes: [NotTerminating]
  scopeSelector: {matchExpressions: [{scopeName: PriorityClass, operator: In, values: [high]}]}
---
apiVersion: v1
kind: Node
metadata: {name: node-1}
spec:
  podCIDR: 10.244.0.0/24
  taints: [{key: dedicated, value: web, effect: NoSchedule}]
---
apiVersion: node.k8s.io/v1
kind: RuntimeClass
metadata: {name: sandbox}
handler: runsc
overhead: {podFixed: {cpu: 100m}}
scheduling: {nodeSelector: {sandbox: 'true'}, tolerations: [{key: sandbox, operator: Exists}]}
