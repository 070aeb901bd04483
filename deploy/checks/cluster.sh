# shellcheck shell=bash disable=SC2154
# A Kubernetes cluster of one node. It has a network, mounts and processes of its own, so it reaches
# no other host and ends whole with its first process. Source common.sh first.

node=10.88.0.1
pause_image=localhost/regret-test-pause:1

# on_node COMMAND...
on_node() { nsenter --target "$node_process" --all --wd="$PWD" "$@"; }
kubectl() { on_node "$prefix/bin/kubectl" --kubeconfig "$work/kubeconfig" "$@"; }

# daemon NAME COMMAND...
daemon() { on_node "${@:2}" >"$work/$1.log" 2>&1 & }

start_cluster() {
    need_packages containerd iproute2 nftables dnsmasq-base busybox-static openssl
    need_conda kubernetes kubernetes-server kubernetes-node kubernetes-client etcd cni-plugins
    start_node
    start_control_plane
    start_kubelet
}

start_node() {
    unshare --fork --kill-child --pid --mount-proc --net --uts --ipc --propagation private \
        bash -c 'while :; do sleep 1; done' &
    node_parent=$!
    eventually "the node exists" pgrep -P "$node_parent"
    node_process=$(pgrep -P "$node_parent")
    on_node bash -euc "
        hostname node
        for folder in /run /var/log /var/lib/cni /var/cache; do mkdir -p \$folder && mount -t tmpfs none \$folder; done
        mount --make-rshared /
        ip link set lo up
        ip link add cni0 type bridge
        ip address add $node/16 dev cni0
        ip link set cni0 up
        ip route add default dev cni0
        sysctl -qw net.ipv4.ip_forward=1 net.bridge.bridge-nf-call-iptables=1
        # The kubelet sets these for the whole machine, unless they seem to be set.
        for setting in vm/overcommit_memory=1 kernel/panic=10 kernel/panic_on_oops=1; do
            echo \${setting#*=} >/run/\${setting##*/} && mount --bind /run/\${setting##*/} /proc/sys/\${setting%=*}
        done"
}

start_control_plane() {
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=node -addext subjectAltName=IP:127.0.0.1 \
        -keyout "$work/key.pem" -out "$work/cert.pem" 2>"$work/openssl.log"
    echo "$REGRET_TOKEN-admin,admin,admin,system:masters" >"$work/tokens.csv"
    cat >"$work/kubeconfig" <<YAML
apiVersion: v1
kind: Config
current-context: test
contexts: [{ name: test, context: { cluster: test, user: admin } }]
clusters: [{ name: test, cluster: { server: "https://127.0.0.1:6443", certificate-authority: $work/cert.pem } }]
users: [{ name: admin, user: { token: $REGRET_TOKEN-admin } }]
YAML
    daemon etcd "$prefix/bin/etcd" --data-dir /run/etcd
    daemon apiserver "$prefix/bin/kube-apiserver" --etcd-servers http://127.0.0.1:2379 \
        --advertise-address $node --service-cluster-ip-range 10.89.0.0/24 --token-auth-file "$work/tokens.csv" \
        --tls-cert-file "$work/cert.pem" --tls-private-key-file "$work/key.pem" \
        --service-account-issuer test --service-account-key-file "$work/cert.pem" \
        --service-account-signing-key-file "$work/key.pem" --kubelet-preferred-address-types InternalIP
    eventually "the API server is ready" kubectl get --raw /readyz
    local alone=(--kubeconfig "$work/kubeconfig" --leader-elect=false --secure-port 0)
    daemon controllers "$prefix/bin/kube-controller-manager" "${alone[@]}" \
        --service-account-private-key-file "$work/key.pem"
    daemon scheduler "$prefix/bin/kube-scheduler" "${alone[@]}"
}

start_kubelet() {
    mkdir "$work/cni" "$work/pause"
    cat >"$work/cni/10-test.conflist" <<JSON
{ "cniVersion": "1.0.0", "name": "test", "plugins": [{ "type": "bridge", "bridge": "cni0", "hairpinMode": true,
  "ipam": { "type": "host-local", "subnet": "10.88.0.0/16", "routes": [{ "dst": "0.0.0.0/0" }] } }] }
JSON
    cat >"$work/containerd.toml" <<TOML
version = 2
root = "/run/containerd-root"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "$pause_image"
# Without the right to lower it, no container would start.
restrict_oom_score_adj = true
cni = { bin_dir = "$prefix/lib/cni", conf_dir = "$work/cni" }
TOML
    cat >"$work/kubelet.yaml" <<YAML
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
authentication: { anonymous: { enabled: true }, webhook: { enabled: false } }
authorization: { mode: AlwaysAllow }
clusterDNS: [$node]
clusterDomain: cluster.local
resolvConf: ""
failSwapOn: false
failCgroupV1: false
evictionHard: { memory.available: 100Mi }
YAML
    daemon containerd containerd --config "$work/containerd.toml"
    eventually "containerd is ready" on_node ctr version
    cp /bin/busybox "$work/pause/sleep"
    tar -C "$work/pause" -c . | docker import --change 'ENTRYPOINT ["/sleep", "inf"]' - "$pause_image" >/dev/null
    load_images "$pause_image"
    daemon kubelet "$prefix/bin/kubelet" --kubeconfig "$work/kubeconfig" --config "$work/kubelet.yaml" \
        --root-dir /run/kubelet --cert-dir /run/kubelet/pki --node-ip $node
    daemon proxy "$prefix/bin/kube-proxy" --kubeconfig "$work/kubeconfig" --proxy-mode nftables \
        --masquerade-all --conntrack-max-per-core 0
    eventually "the node is ready" kubectl wait node/node --for condition=Ready
}

load_images() { docker save "$@" | on_node ctr --namespace k8s.io images import - >>"$work/images.log"; }

# dnsmasq stands in for CoreDNS, which only a registry has. It knows the services that exist by now.
start_dns() {
    # shellcheck disable=SC2016 # The braces are kubectl's own syntax.
    kubectl get services -o jsonpath='{range .items[*]}{.spec.clusterIP} {.metadata.name}.default.svc.cluster.local{"\n"}{end}' \
        >"$work/hosts"
    daemon dns dnsmasq --no-daemon --conf-file=/dev/null --no-resolv --no-hosts --local=/#/ --addn-hosts="$work/hosts"
}

stop_cluster() {
    [ -n "${node_parent:-}" ] || return 0
    { kill -KILL "$node_parent" && wait; } 2>/dev/null
    find /sys/fs/cgroup -depth -type d -path '*/kubepods*' -delete
}
