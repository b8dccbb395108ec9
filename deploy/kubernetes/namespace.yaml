apiVersion: v1
kind: Namespace
metadata:
  name: gridcommit
  labels:
    pod-security.kubernetes.io/enforce: restricted
