#!/usr/bin/env bash
# Builds the Dockerfile, unless nothing that it copies has changed, and prints the path of an archive that holds
# the image as localhost/gtba:latest. A minimal Debian, from its packages, stands in for the base image. It needs root.
set -euo pipefail
cd "$(dirname "$0")/../../.."

mapfile -t inputs < <(sed -n 's/^!//p' .dockerignore)
key=$(find Dockerfile "${inputs[@]}" -type f -exec sha256sum {} + | sort | sha256sum | cut -c1-16)
archive=$PWD/build/image/$key.tar

build() {
    # shellcheck source=tests/e2e/tools/buildah.sh
    . tests/e2e/tools/buildah.sh
    [[ $(<Dockerfile) =~ FROM\ (debian:([a-z]+)[^ ]*) ]]
    local name=${BASH_REMATCH[1]} release=${BASH_REMATCH[2]}
    local base=${XDG_CACHE_HOME:-$HOME/.cache}/gtba/debian-$release.tar
    if [ ! -f "$base" ]; then
        debootstrap --variant=minbase "$release" "$work/debian"
        mkdir -p "$(dirname "$base")"
        tar -cf "$base.part" -C "$work/debian" --exclude='*.deb' --exclude='./dev/*' --exclude='./proc/*' .
        mv "$base.part" "$base"
    fi
    assemble "$name" "$base"
    buildah build --pull-never --tag=gtba .
    buildah push --quiet gtba "docker-archive:$work/image.tar:localhost/gtba:latest"
    rm -rf build/image
    mkdir -p build/image
    mv "$work/image.tar" "$archive"
}

[ -f "$archive" ] || build >&2
echo "$archive"
