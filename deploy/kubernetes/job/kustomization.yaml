# The same workers as a Job. It is complete when all have been idle for a minute, so submit first.
# It is then removed, and the next `kubectl apply` starts another.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../workers
configurations:
  - count.yaml
patches:
  - target: { kind: Deployment }
    options: { allowKindChange: true }
    patch: |
      - { op: replace, path: /apiVersion, value: batch/v1 }
      - { op: replace, path: /kind, value: Job }
      - { op: remove, path: /spec/selector }
      - { op: add, path: /spec/ttlSecondsAfterFinished, value: 60 }
      # A pod that is pre-empted or loses its node is replaced, however often.
      - op: add
        path: /spec/podFailurePolicy
        value: { rules: [{ action: Ignore, onPodConditions: [{ type: DisruptionTarget }] }] }
      - { op: add, path: /spec/template/spec/restartPolicy, value: Never }
      - { op: add, path: /spec/template/spec/containers/0/args/-, value: --exit-when-idle=60 }
