#!/bin/bash
# The Python example submits an experiment with a file in it, and follows it to its end.
source deploy/checks/common.sh
need_python -r examples/python/requirements.txt

start_coordinator
"$regret" worker 2>"$work/worker.log" &
write_spec python native 10 5
sed -i '1i files = ["*.json"]' "$work/python.toml"
cat >"$work/own.json" <<'JSON'
{ "problem": { "kind": "unconstrained", "items": 1 },
  "uncertainty": { "kind": "interval", "lower": [-1], "upper": [3] } }
JSON
python examples/python/submit.py "$work/python.toml" "${REGRET_COORDINATOR#http://}" >"$work/client.log"
expect "last update" "6/6 done, 6 optimal" "$(tail -n 1 "$work/client.log")"
expect "regret of the file" 1.0 "$(value "SELECT regret FROM results WHERE instance = 'own'")"
