#!/usr/bin/env bash
# Holds src to docs/architecture.md. The arguments are the object files of src/state and src/manifest.
set -euo pipefail
cd "$(dirname "$0")/.."
status=0

# The rows of the table of folders are the layers, from the top.
grep -rE '^#include "' src --include='*.[ch]' | awk -F'[:"]' '
    function folder(path) { sub(/\/[^\/]*$/, "", path); return path }
    NR == FNR {
        if (split($0, columns, "|") > 2 && $0 ~ /^\| `src/)
            for (i = split(columns[2], names, "`") - 1; i > 0; i -= 2) layer[names[i]] = FNR
        next
    }
    { from = folder($1); to = folder("src/" $3) }
    !(from in layer) { print $1 ": its folder is not in the table of docs/architecture.md"; bad = 1; next }
    layer[to] < layer[from] { print $1 ": includes " $3 ", which is in a layer above it"; bad = 1 }
    END { exit bad }' docs/architecture.md - || status=1

# The parts of the state share a header, so their calls are judged by the symbols. tsort names the files of a circle.
nm -A "$@" | awk '
    { split($1, name, ":") }
    $2 == "T" { home[$3] = name[1] }
    $2 == "U" { callers[$3] = callers[$3] " " name[1] }
    END { for (symbol in home) for (i = split(callers[symbol], files, " "); i > 0; i--) print files[i], home[symbol] }' |
    tsort >/dev/null || status=1

for part in sync cadence facts catalogue overheads terms shares place handover failures outcomes workload predecessors census rivals groups scaling shortcut status; do
    writers=--exclude=$part.c
    [[ $part == status ]] && writers=--exclude-dir=$part
    if grep -rnE "(->|[a-z)]\.)$part\.[a-z_.]+(\+\+|--| [-+|&]?= )" src --include='*.c' "$writers"; then
        echo "only $part.c may write these" >&2
        status=1
    fi
done
exit $status
