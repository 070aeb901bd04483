# Lets `replicas` in a kustomization set the number of a Job's pods.
replicas:
  - kind: Job
    path: spec/parallelism
    create: true
