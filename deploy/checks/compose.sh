#!/bin/bash
# Runs the Compose file with two workers, through a partition and a restart of Postgres.
source deploy/checks/common.sh

export REGRET_IMAGE=regret-test
export POSTGRES_PASSWORD=${REGRET_TOKEN:16}-database REGRET_PUBLISH=127.0.0.1:17470
export REGRET_COORDINATOR=http://$REGRET_PUBLISH
project=regret-test-$$

need_images

tool=(docker compose)
"${tool[@]}" version >/dev/null 2>&1 || { need_packages docker-compose && tool=(docker-compose); }
compose() { "${tool[@]}" --project-name "$project" --file deploy/compose/compose.yaml "$@"; }
tear_down() { compose down --volumes >/dev/null 2>&1; }

compose up -d --build --scale worker=2 >"$work/compose.log" 2>&1
coordinator=$(compose ps -q coordinator)
mapfile -t workers < <(compose ps -q worker)
on_database() { docker exec "$coordinator" regret "$@"; }

write_spec compose c2-b 9 200
eventually "two workers have joined" holds "SELECT count(*) - 1 FROM workers"
expect "distinct sets of cores" 2 "$(value "SELECT count(DISTINCT cores) FROM workers")"
"$regret" submit "$work/compose.toml"
eventually "results arrive" holds "SELECT count(*) FROM results"

docker network disconnect "${project}_default" "${workers[0]}"
cut_at=$SECONDS
eventually "the cut-off worker is given up" \
    holds "SELECT count(*) FROM workers WHERE expires_at IS NULL"
echo "that took $((SECONDS - cut_at)) s"
docker network connect "${project}_default" "${workers[0]}"

write_spec compose c2-b 9 400
"$regret" submit "$work/compose.toml"
compose restart postgres >>"$work/compose.log" 2>&1
eventually "every task has a result" holds "SELECT count(*) / 400 FROM results"
eventually "the cut-off worker is back" holds "SELECT count(expires_at) - 1 FROM workers"
expect "optimal results, instances and cores" 400,400,2 "$(value "
    SELECT count(*), count(DISTINCT instance), count(DISTINCT core)
    FROM results WHERE status = 'optimal'")"
on_database verify compose
compose logs >"$work/containers.log" 2>&1
expect "secrets in the logs" 0 "$(grep -c "${REGRET_TOKEN:16}" "$work/containers.log")"
