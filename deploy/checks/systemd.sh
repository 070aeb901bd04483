#!/bin/bash
# Runs the units under systemd, in a container that has no network.
source deploy/checks/common.sh
need_our_image

# The settings and specifiers that systemd 239 is known to have.
known='Description|Wants|After|ExecStart|Environment|EnvironmentFile|User|StateDirectory|Restart|RestartSec'
known+='|RestartPreventExitStatus|NoNewPrivileges|ProtectSystem|ProtectHome|PrivateTmp|ReadWritePaths'
known+='|KillMode|Delegate|TimeoutStopSec|WantedBy|CacheDirectory|CacheDirectoryMode'
expect "newer settings" "" "$(grep -hoE '^\w+=|%.' deploy/systemd/*.service | grep -vE "^($known)=|%S|%C")"

# It gets the right to mount, and no other. With that it makes its own tree of cgroups, and services their sandboxes.
container=$(docker run --detach --network none --cap-add SYS_ADMIN --security-opt apparmor=unconfined \
    --cgroupns private --tmpfs /run --env container=docker --user root --entrypoint bash regret-test \
    -c 'umount --recursive /sys/fs/cgroup && mount -t cgroup2 none /sys/fs/cgroup && exec /lib/systemd/systemd --unit=basic.target')
inside() { docker exec --interactive --env REGRET_TOKEN --env REGRET_COORDINATOR=127.0.0.1:7470 "$container" "$@"; }
tear_down() {
    [ "$status" = 0 ] || inside journalctl --lines 40 --no-pager
    docker rm --force "$container" >/dev/null
}
on_database() { inside runuser -u regret -- regret "$@" --db /var/lib/regret/regret.db; }
property() { inside systemctl show "regret-$1" --property "$2" --value; }
eventually "systemd runs" inside systemctl is-active basic.target

write_spec units c2-b 10 300
sed -i '1i outside_methods = ["mine"]\nfiles = ["plan.json"]' "$work/units.toml"
"$regret" import --model examples/warehouses/model.lp --scenario-table examples/warehouses/futures.csv \
    --decide 'open*' --out "$work/plan.json" >"$work/import.log" 2>&1
tar -C "$work" -c units.toml plan.json | inside tar -x
tar -C deploy/systemd -c . | inside tar -x -C /etc/systemd/system
inside bash -eu <<'SETUP'
useradd --system regret
mkdir /etc/regret
rmdir /var/cache/regret
install -g regret -m 640 <(echo "$REGRET_TOKEN") /etc/regret/token
echo 'methods.mine.command = ["regret", "solve", "{instance}", "--json"]' >/etc/regret/worker.toml
printf 'REGRET_COORDINATOR=http://127.0.0.1:7470\nREGRET_WORKER_CONFIG=/etc/regret/worker.toml\n' >/etc/regret/worker.env
SETUP
# A misspelt setting is only a warning, so any output about our units counts.
expect "complaints" 0 "$(inside systemd-analyze verify regret-{coordinator,worker}.service 2>&1 | grep -c regret-)"
inside systemctl enable --now regret-coordinator regret-worker 2>"$work/enable.log"
inside regret submit units.toml
eventually "results arrive" holds "SELECT count(*) FROM results"

inside systemctl stop regret-worker
expect "a stopped worker's result, and its leases" success,0 \
    "$(property worker Result),$(value "SELECT count(worker_id) FROM tasks")"
inside systemctl start regret-worker
eventually "the worker holds tasks again" holds "SELECT count(worker_id) FROM tasks"
inside systemctl kill --signal KILL --kill-who main regret-coordinator regret-worker
eventually "every task has a result" holds "SELECT count(*) / 602 FROM results"
expect "restarts" 1,1 "$(property coordinator NRestarts),$(property worker NRestarts)"
expect "optimal results, and what holds outside programs" 602,cgroup \
    "$(value "SELECT count(*), (SELECT max(containment) FROM workers) FROM results WHERE status = 'optimal'")"
expect "files in the cache" 1 "$(inside find /var/cache/regret -name '[0-9a-f]*' -type f | wc -l)"
expect "secrets in the journal" 0 "$(inside journalctl | grep -c "$REGRET_TOKEN")"

inside bash -c ': >/etc/regret/token && systemctl restart regret-coordinator'
has_failed() { [ "$(property coordinator ActiveState)" = failed ]; }
eventually "a coordinator without a token is not started again" has_failed
