#!/bin/bash
# Validates the units. They are not started.
source deploy/checks/common.sh
need_packages systemd

for unit in deploy/systemd/*.service; do
    sed "s|/usr/local/bin/regret|$regret|" "$unit" >"$work/${unit##*/}"
done
# A misspelt setting is only a warning, so any output about our units counts.
systemd-analyze verify "$work"/*.service >"$work/verify.log" 2>&1
expect "complaints" 0 "$(grep -c regret- "$work/verify.log")"

# The settings and specifiers that systemd 239 is known to have.
known='Description|Wants|After|ExecStart|Environment|EnvironmentFile|User|StateDirectory|Restart|RestartSec'
known+='|RestartPreventExitStatus|NoNewPrivileges|ProtectSystem|ProtectHome|PrivateTmp|ReadWritePaths'
known+='|KillMode|Delegate|TimeoutStopSec|WantedBy'
expect "newer settings" "" "$(grep -hoE '^\w+=|%.' "$work"/*.service | grep -vE "^($known)=|%S")"
