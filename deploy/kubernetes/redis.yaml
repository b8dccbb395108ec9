apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: redis
spec:
  serviceName: redis
  replicas: 1 # A second would be a separate store.
  selector:
    matchLabels: &labels {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: redis}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:7
          args:
            - redis-server
            - /etc/redis/redis.conf
            - --include
            - /etc/redis-secret/redis-auth.conf
            - --port
            - "0"
            - --tls-port
            - "6379"
            - --tls-cert-file
            - /etc/redis-secret/redis.crt
            - --tls-key-file
            - /etc/redis-secret/redis.key
            - --tls-auth-clients
            - "no"
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: {name: redis, key: redis-password}
          ports:
            - {name: redis, containerPort: 6379}
          livenessProbe: # Not a ping, which fails for as long as a large log is being loaded.
            tcpSocket: {port: redis}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            exec:
              command:
                - sh
                - -c
                - redis-cli -p 6379 --tls --cacert /etc/redis-secret/ca.crt ping | grep -q PONG
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/redis, readOnly: true}
            - {name: secret, mountPath: /etc/redis-secret, readOnly: true}
      volumes:
        - name: config
          configMap: {name: redis}
        - name: secret
          secret: {secretName: redis, defaultMode: 288} # 0440
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
# With an address of its own, so that a new pod is found without waiting for DNS.
apiVersion: v1
kind: Service
metadata:
  name: redis
spec:
  selector: {app.kubernetes.io/name: gridcommit, app.kubernetes.io/component: redis}
  ports:
    - {name: redis, port: 6379, targetPort: redis}
