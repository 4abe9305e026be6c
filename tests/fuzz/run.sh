#!/bin/sh
# Usage: run.sh BUILD SECONDS NAME...
# Runs each fuzzer on a corpus that grows under BUILD, and leaves any failing input beside it.
# FUZZ_SEED fixes the random choices.
set -eu
build=$1
seconds=$2
shift 2
passed=0
failed=0
for name; do
    mkdir -p "$build/corpus/$name"
    log=$build/$name.log
    if "$build/${name}_fuzz" -max_total_time="$seconds" -timeout="${FUZZ_TIMEOUT:-20}" \
        -seed="${FUZZ_SEED:-0}" \
        -artifact_prefix="$build/$name-" "$build/corpus/$name" "tests/fuzz/seeds/$name" \
        >"$log" 2>&1; then
        passed=$((passed + 1))
        echo "ok   fuzz $name: $(tail -n 1 "$log")"
    else
        failed=$((failed + 1))
        tail -n 60 "$log"
        echo "FAIL fuzz $name"
    fi
done
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
