#!/bin/sh
# Usage: run.sh BUILD SECONDS NAME...
# Runs the fuzzers two at a time, each on a corpus that grows under BUILD, and leaves any failing
# input beside it.
# FUZZ_SEED fixes the random choices.
set -eu
build=$1
seconds=$2
shift 2

fuzz() {
    mkdir -p "$build/corpus/$1"
    "$build/${1}_fuzz" -max_total_time="$seconds" -timeout="${FUZZ_TIMEOUT:-20}" \
        -seed="${FUZZ_SEED:-0}" \
        -artifact_prefix="$build/$1-" "$build/corpus/$1" "tests/fuzz/seeds/$1" \
        >"$build/$1.log" 2>&1
}

passed=0
failed=0

# Waits for the fuzzer $1, which runs as the process $2.
report() {
    if wait "$2"; then
        passed=$((passed + 1))
        echo "ok   fuzz $1: $(tail -n 1 "$build/$1.log")"
    else
        failed=$((failed + 1))
        tail -n 60 "$build/$1.log"
        echo "FAIL fuzz $1"
    fi
}

earlier=
earlier_process=
for name; do
    fuzz "$name" &
    [ -z "$earlier" ] || report "$earlier" "$earlier_process"
    earlier=$name
    earlier_process=$!
done
[ -z "$earlier" ] || report "$earlier" "$earlier_process"
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
