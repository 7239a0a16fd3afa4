#!/usr/bin/env bash
# Runs one fuzz target: run.sh PROGRAM SECONDS SEED. A failing input is saved beside the program, which replays it
# when given its path.
set -euo pipefail
program=$1
name=$(basename "$program" _fuzz)

mkdir -p "$program.corpus"
count=0
while IFS= read -r seed; do
    count=$((count + 1))
    printf '%b' "$seed" >"$program.corpus/seed-$count"
done <"tests/fuzz/$name.seeds"

# The words that the parsers look for. The fuzzer cannot see comparisons made inside libraries.
grep -ohE '"[A-Za-z][A-Za-z./-]+"' src/{base,client,decode,http,manifest,model,state,syntax}/*.[ch] | sort -u >"$program.dict"

if ! G_SLICE=always-malloc G_DEBUG=fatal-warnings "$program" -seed="$3" -max_total_time="$2" -max_len=4096 \
    -timeout=60 -dict="$program.dict" -artifact_prefix="$program." "$program.corpus" 2>"$program.log"; then
    grep -v '^#[0-9]' "$program.log" | tail -n 80
    exit 1
fi
echo "fuzz $name: $(tail -n 1 "$program.log")"
