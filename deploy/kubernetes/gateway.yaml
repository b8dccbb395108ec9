apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: &labels {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # A Service named gridcommit would set GRIDCOMMIT_PORT.
      terminationGracePeriodSeconds: 60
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
        - name: gateway
          image: gridcommit:0.1.0
          args: [gateway]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: redis, key: redis-password}
            - name: GRIDCOMMIT_REDIS_URL
              value: rediss://:$(REDIS_PASSWORD)@redis:6379/0?ssl_ca_certs=/etc/redis-ca/ca.crt
            - {name: GRIDCOMMIT_METRICS_HOST, value: 0.0.0.0}
            - {name: GRIDCOMMIT_LOG_FORMAT, value: json}
            - {name: GRIDCOMMIT_LOG_LEVEL, value: info}
            - {name: GRIDCOMMIT_HOST, value: 0.0.0.0}
            - {name: GRIDCOMMIT_TLS_CERT, value: /etc/gateway/gateway.crt}
            - {name: GRIDCOMMIT_TLS_KEY, value: /etc/gateway/gateway.key}
            - {name: GRIDCOMMIT_TOKENS_FILE, value: /etc/gateway/tokens}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop: # Serve on until the Service has stopped sending new connections.
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: redis-ca, mountPath: /etc/redis-ca, readOnly: true}
            - {name: access, mountPath: /etc/gateway, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 1Gi}
        - name: redis-ca
          secret:
            secretName: redis
            items: [{key: ca.crt, path: ca.crt}]
        - name: access
          secret: {secretName: gateway, defaultMode: 288} # 0440
---
apiVersion: v1
kind: Service
metadata:
  name: gateway
spec:
  selector: {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: gateway}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: tls}
---
# One DNS record for each pod, ready or not: Prometheus must see those that have lost Redis.
apiVersion: v1
kind: Service
metadata:
  name: gateway-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: gateway}
  ports:
    - {name: metrics, port: 9464, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gateway
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: gateway}
