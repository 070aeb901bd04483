# shellcheck shell=bash
# What the checks share. Each runs from the repository's root, with a scratch directory in $work.
set -euo pipefail

work=$(mktemp -d)
regret=$PWD/target/release/regret
unset REGRET_COORDINATOR REGRET_TOKEN_FILE
REGRET_TOKEN=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
export REGRET_TOKEN REGRET_DB=$work/regret.db REGRET_CORE_LOCKS=$work/cores

# A check redefines this to stop what is not its own background job.
tear_down() { :; }

clean_up() {
    local status=$?
    set +e
    [ "$status" = 0 ] || tail -n 20 "$work"/*.log 2>/dev/null
    tear_down
    jobs -p | xargs -r kill 2>/dev/null
    wait
    rm -rf "$work"
}
trap clean_up EXIT

need_packages() {
    local package missing=()
    for package in "$@"; do
        [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" \
        >"$work/apt.log"
}

# Takes the arguments of `pip install`, and puts the result on the path.
need_python() {
    local venv=$PWD/target/deploy-venv
    need_packages python3-venv
    [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check "$@"
    PATH=$venv/bin:$PATH
}

# need_conda NAME PACKAGE... installs packages of conda-forge in target/conda/NAME, and sets $prefix to that.
need_conda() {
    prefix=$PWD/target/conda/$1
    [ "$(cat "$prefix/packages" 2>/dev/null)" != "${*:2}" ] || return 0
    command -v micromamba >/dev/null || { echo "this check needs micromamba" >&2 && exit 2; }
    rm -rf "$prefix"
    micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "${@:2}" >"$work/conda.log"
    echo "${*:2}" >"$prefix/packages"
}

# Docker images of Debian with systemd, and of Postgres. They come from debootstrap, so that no
# registry is needed, and are kept for next time.
export BASE_IMAGE=regret-test-debian POSTGRES_IMAGE=regret-test-postgres
need_images() {
    ! docker image inspect "$BASE_IMAGE" "$POSTGRES_IMAGE" >/dev/null 2>&1 || return 0
    need_packages debootstrap
    local root=$work/root suite mirror
    suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # The parentheses are apt's own syntax.
    mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $suite" "Origin: Debian" | sed -n 1p)
    debootstrap --variant=minbase --include=postgresql,systemd "$suite" "$root" "$mirror" >"$work/debootstrap.log"
    rm -f "$root"/var/cache/apt/archives/*.deb
    install -m 755 deploy/checks/postgres-entrypoint "$root/usr/local/bin"
    chroot "$root" install -d -o postgres -m 700 /var/lib/postgresql/data
    tar -C "$root" -c . | docker import - "$BASE_IMAGE"
    printf 'FROM %s\nUSER postgres\nSTOPSIGNAL SIGINT\nCMD ["/usr/local/bin/postgres-entrypoint"]\n' "$BASE_IMAGE" |
        docker build --quiet --tag "$POSTGRES_IMAGE" -
}

# The same with our image, regret-test.
need_our_image() {
    need_images
    docker build --quiet --file deploy/Dockerfile --build-arg BASE_IMAGE --tag regret-test . >"$work/image.log"
}

# expect WHAT EXPECTED ACTUAL
expect() {
    if [ "$2" != "$3" ]; then
        echo "$1: expected '$2', got '$3'" >&2
        exit 1
    fi
    echo "$1: $3"
}

# eventually WHAT COMMAND...
eventually() {
    local deadline=$((SECONDS + 240))
    until "${@:2}" >/dev/null 2>&1; do
        if [ $SECONDS -gt $deadline ]; then
            echo "gave up waiting until $1" >&2
            exit 1
        fi
        sleep 0.5
    done
    echo "$1"
}

# write_spec NAME METHOD SIZE INSTANCES makes $work/NAME.toml.
write_spec() {
    cat >"$work/$1.toml" <<SPEC
name = "$1"
methods = ["$2"]
time_limit = 600

[[grid]]
problem = "unconstrained"
sizes = [$3]
densities = [0.15]
deviations = ["medium"]
instances = $4
SPEC
}

start_coordinator() {
    "$regret" coordinator --listen 127.0.0.1:0 >"$work/url" 2>"$work/coordinator.log" &
    eventually "the coordinator listens" test -s "$work/url"
    REGRET_COORDINATOR=$(cat "$work/url")
    export REGRET_COORDINATOR
}

# Where `regret` reaches the database. A check with containers redefines it.
on_database() { "$regret" "$@"; }

# The first row of a query's result, as CSV.
value() { on_database sql "$1" --format csv | sed -n 2p; }

# holds QUERY is true if the query counts any rows.
holds() { [ "$(value "$1")" -gt 0 ]; }
