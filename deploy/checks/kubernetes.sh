#!/bin/bash
# Runs the manifests on a cluster of this one node, while pods come and go.
source deploy/checks/common.sh
source deploy/checks/cluster.sh

tear_down() {
    [ "$status" = 0 ] || { kubectl get pods; kubectl get events | tail -n 30; kubectl logs --tail 10 --prefix -l app.kubernetes.io/name=regret; }
    stop_cluster
}
need_our_image
start_cluster
docker tag regret-test regret-test:1
docker tag "$POSTGRES_IMAGE" "$POSTGRES_IMAGE:1"
load_images regret-test:1 "$POSTGRES_IMAGE:1"

eventually "pods may be made" kubectl get serviceaccount default
kubectl run postgres --image "$POSTGRES_IMAGE:1" --port 5432 --expose \
    --env POSTGRES_USER=regret --env "POSTGRES_PASSWORD=${REGRET_TOKEN:16}"
database() { echo "postgres://regret:${REGRET_TOKEN:16}@$1/regret"; }
address() { kubectl get "service/$1" -o 'jsonpath={.spec.clusterIP}'; }
kubectl create secret generic regret --from-literal "token=$REGRET_TOKEN" --from-literal "database=$(database postgres)"

# As a user does: a copy, with the image and the number of workers set. Only the requests are ours,
# so that all pods fit on two cores.
cp -r deploy/kubernetes "$work/"
settings=$work/kubernetes/kustomization.yaml
sed -i 's/newName: .*/newName: regret-test/; s/newTag: .*/newTag: "1"/' "$settings"
cat >>"$settings" <<YAML
patches:
  - target: { kind: Deployment|Job }
    patch: '[{ "op": "replace", "path": "/spec/template/spec/containers/0/resources/requests/cpu", "value": "100m" }]'
YAML
apply_with_workers() {
    sed -i "s/count: .*/count: $1/" "$settings"
    kubectl apply -k "$work/kubernetes"
}
apply_with_workers 1
start_dns
export REGRET_COORDINATOR REGRET_DB
REGRET_COORDINATOR=http://$(address regret-coordinator):7470 REGRET_DB=$(database "$(address postgres)")
on_database() { on_node "$regret" "$@"; }
kubectl rollout status deployment/regret-coordinator deployment/regret-worker --timeout 240s

pods() { kubectl get pods -l "app.kubernetes.io/component=$1" -o name; }
more_results_arrive() {
    eventually "$1" holds "SELECT count(*) / ($(value "SELECT count(*) FROM results") + 10) FROM results"
}
write_spec pods c2-b 10 1200
eventually "the service leads to a coordinator" on_database status
on_database submit "$work/pods.toml"
more_results_arrive "results arrive"

apply_with_workers 2
eventually "a second worker has a core of its own" holds "SELECT count(DISTINCT core) - 1 FROM results"
kubectl delete "$(pods worker | sed -n 1p)"
eventually "a third worker takes its place" holds "SELECT count(DISTINCT host) - 2 FROM results"
for pod in $(pods coordinator); do
    kubectl delete "$pod"
    more_results_arrive "results arrive without $pod"
done
expect "the experiment has outlasted those changes" 1 "$(value "SELECT CAST(count(*) < 1200 AS INT) FROM results")"
eventually "every task has a result" holds "SELECT count(*) / 1200 FROM results"
expect "optimal results, instances, and attempts that were lost" 1200,1200,0 "$(value "
    SELECT count(*), count(DISTINCT instance), (SELECT count(*) FROM past_outcomes)
    FROM results WHERE status = 'optimal'")"
on_database verify pods

"$regret" import --model examples/warehouses/model.lp --scenario-table examples/warehouses/futures.csv \
    --decide 'open*' --out "$work/plan.json" >"$work/import.log" 2>&1
expect "the regret of a plan" '"regret":245.0' \
    "$(on_database solve "$work/plan.json" --coordinator "$REGRET_COORDINATOR" --json | grep -o '"regret":[0-9.]*' | sed -n 1p)"
expect "its scenarios in the node's cache" 4 "$(on_node find /var/cache/regret -name '[0-9a-f]*' -size +0 -type f | wc -l)"
expect "secrets in the logs" 0 "$(kubectl logs -l app.kubernetes.io/name=regret --all-containers --tail -1 | grep -c "${REGRET_TOKEN:16}")"

write_spec job c2-b 9 100
sed -i 's/^  - workers$/  - job/' "$settings"
kubectl delete deployment regret-worker --cascade=foreground
on_database submit "$work/job.toml"
apply_with_workers 2
kubectl wait job/regret-worker --for condition=Complete --timeout 240s
expect "pods of the job that have left in order" 2 "$(kubectl get job regret-worker -o 'jsonpath={.status.succeeded}')"
expect "its optimal results" 100 "$(value "SELECT count(*) FROM results WHERE experiment = 'job' AND status = 'optimal'")"
