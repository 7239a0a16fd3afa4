# shellcheck shell=bash
# Sourced. Gives a script $work, a folder that goes when it ends, and a buildah that keeps its store there and needs
# no container runtime and no registry.
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT

buildah() {
    BUILDAH_ISOLATION=chroot command buildah --storage-driver=vfs --root="$work/root" --runroot="$work/run" "$@"
}

# assemble IMAGE CONTENT [OPTION]...: an image from a folder or an archive, with options as for `buildah config`.
assemble() {
    local container
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$2" /
    buildah config "${@:3}" "$container"
    buildah commit --quiet --rm "$container" "$1"
}
