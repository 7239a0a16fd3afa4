#!/usr/bin/env bash
# Prints a folder that holds what a real node needs beside the kubelet: containerd, runc and the CNI plugins, and under
# images/ the pause, busybox and kube-scheduler images. The packages are only unpacked, since installing them would start
# a service, or displace the machine's own containerd.
set -euo pipefail
cd "$(dirname "$0")"

tools=$(./build.sh)
runtime=$tools/runtime-$(sha256sum <runtime.sh | cut -c1-8)

# save NAME REFERENCE [OPTION]...: the image of the folder $work/NAME.
save() {
    assemble "$1" "$work/$1" "${@:3}"
    buildah push --quiet "$1" "docker-archive:$runtime.part/images/$1.tar:$2"
}

build() {
    # shellcheck source=tests/e2e/tools/buildah.sh
    . ./buildah.sh
    cd "$work"
    rm -rf "$runtime.part"
    mkdir -p "$runtime.part/images" busybox/bin scheduler/bin
    apt-get download -qq -o APT::Sandbox::User="$(id -un)" containerd runc containernetworking-plugins busybox-static
    for package in *.deb; do
        dpkg-deb --extract "$package" "$runtime.part"
    done

    cp "$(find "$runtime.part" -path '*/bin/busybox')" busybox/bin
    busybox/bin/busybox --install busybox/bin
    save busybox docker.io/library/busybox:stable --env PATH=/bin --cmd sh
    mv busybox pause
    save pause localhost/pause:latest --entrypoint '["/bin/sleep", "inf"]' --user 65535
    cp "$tools/kube-scheduler" scheduler/bin
    save scheduler "registry.k8s.io/kube-scheduler:$("$tools/kube-scheduler" --version | cut -d' ' -f2)" --env PATH=/bin
    mv "$runtime.part" "$runtime"
}

[ -d "$runtime" ] || build >&2
echo "$runtime"
