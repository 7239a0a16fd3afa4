#!/usr/bin/env bash
# generate.sh FOLDER: renders the chart, with its default values, as the plain manifests of deploy/manifests.
set -euo pipefail
folder=$(realpath "$1")
cd "$(dirname "$0")/.."
tools=$(tests/e2e/tools/build.sh)

render() {
    echo "# Generated from helm/gtba by \`make manifests\`."
    "$tools/helm" template gtba helm/gtba --namespace gtba-system --no-hooks \
        --kube-version "$("$tools/kube-scheduler" --version | cut -d' ' -f2)" "$@" | grep -v '^$'
}

render --set admission.policy=false >"$folder/gtba.yaml"
render --show-only templates/gate-policy.yaml >"$folder/gate-policy.yaml"
