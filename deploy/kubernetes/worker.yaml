apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # No replicas: the autoscaler owns that number.
  selector:
    matchLabels: &labels {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # A Service named gridcommit would set GRIDCOMMIT_PORT.
      terminationGracePeriodSeconds: 60 # To save and hand back jobs, not to finish them.
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
      containers:
        - name: worker
          image: gridcommit:0.1.0
          args: [worker]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: redis, key: redis-password}
            - name: GRIDCOMMIT_REDIS_URL
              value: rediss://:$(REDIS_PASSWORD)@redis:6379/0?ssl_ca_certs=/etc/redis-ca/ca.crt
            - {name: GRIDCOMMIT_METRICS_HOST, value: 0.0.0.0}
            - {name: GRIDCOMMIT_LOG_FORMAT, value: json}
            - {name: GRIDCOMMIT_LOG_LEVEL, value: info}
            - name: GRIDCOMMIT_CONCURRENCY # The default would count all of the node's cores.
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
          ports:
            - {name: metrics, containerPort: 9465}
          startupProbe: # Long enough to compile, on a processor that the image was not built for.
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 300
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          resources: # No CPU limit: throttling would spend a job's time limit on waiting.
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: redis-ca, mountPath: /etc/redis-ca, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 1Gi}
        - name: redis-ca
          secret:
            secretName: redis
            items: [{key: ca.crt, path: ca.crt}]
---
# One DNS record for each pod, ready or not: Prometheus must see those that have lost Redis.
apiVersion: v1
kind: Service
metadata:
  name: worker-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: worker}
  ports:
    - {name: metrics, port: 9465, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: worker
spec:
  maxUnavailable: 25%
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: worker}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 2
  maxReplicas: 50
  metrics:
    - type: External
      external:
        metric:
          name: gridcommit_active_jobs # Queue depth plus running jobs: ../prometheus/adapter.yaml.
        target:
          type: AverageValue
          averageValue: "2" # The jobs that one pod solves at once, which is its CPU request.
  behavior:
    scaleDown: # Slowly, since a pod that goes hands back its jobs.
      stabilizationWindowSeconds: 600
      policies:
        - {type: Percent, value: 25, periodSeconds: 60}
