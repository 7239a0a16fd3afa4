#!/usr/bin/env bash
# Builds the real control plane, the kubelet, kubectl and Helm from source, and prints the folder that holds them.
# A cold build takes about a quarter of an hour, so the folder is outside the checkout, keyed by the module files.
set -euo pipefail
cd "$(dirname "$0")"

key=$(cat k8s/go.mod helm/go.mod | sha256sum | cut -c1-16)
bin=${XDG_CACHE_HOME:-$HOME/.cache}/gtba/control-plane-$key
mkdir -p "$bin"

# build MODULE NAME PACKAGE [LINKER-FLAGS]
build() {
    [ -x "$bin/$2" ] && return
    echo "building $2" >&2
    CGO_ENABLED=0 go -C "$1" build -gcflags=all=-dwarf=false -ldflags "-s -w ${4:-}" -o "$bin/$2.part" "$3"
    mv "$bin/$2.part" "$bin/$2"
}

version=$(grep -oE 'k8s\.io/kubernetes v[0-9.]+' k8s/go.mod | cut -d' ' -f2)
IFS=. read -r major minor _ <<<"${version#v}"
stamp=k8s.io/component-base/version
flags="-X $stamp.gitVersion=$version -X $stamp.gitMajor=$major -X $stamp.gitMinor=$minor"

build k8s etcd go.etcd.io/etcd/server/v3
for name in kube-apiserver kube-scheduler kube-controller-manager kubectl kubelet; do
    build k8s "$name" "k8s.io/kubernetes/cmd/$name" "$flags"
done
build helm helm helm.sh/helm/v4/cmd/helm
echo "$bin"
