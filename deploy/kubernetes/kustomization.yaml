# Two coordinators and any number of workers. Bring your own Postgres, and an image of ../Dockerfile.
#
#   kubectl create secret generic regret --from-literal token=$(openssl rand -hex 32) \
#       --from-literal database=postgres://USER:PASSWORD@HOST/DATABASE
#   kubectl apply -k deploy/kubernetes
#   kubectl port-forward service/regret-coordinator 7470    # for submit, solve and status
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

images:
  - name: regret
    newName: regret
    newTag: 0.3.0

replicas:
  - name: regret-worker
    count: 8

resources:
  - coordinator.yaml
  # `workers` stay and wait for tasks. Put `job` here for workers that leave when the queue is empty.
  - workers
