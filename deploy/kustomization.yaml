# kubectl apply -k deploy, once the Secrets exist: see docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gridcommit
resources:
  - kubernetes/namespace.yaml
  - kubernetes/redis.yaml
  - kubernetes/gateway.yaml
  - kubernetes/worker.yaml
  - kubernetes/network-policy.yaml
configMapGenerator:
  - name: redis
    files: [redis/redis.conf]
images:
  - name: gridcommit
    newName: gridcommit # Where you pushed the image.
    newTag: 0.1.0
