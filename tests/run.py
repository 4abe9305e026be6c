"""Runs test files of every kind side by side, and ends with `N passed, N failed, N skipped`.

A .test file goes to the runner, a .c file stands for the program built from it, and a .py file
holds unittest cases. Each gets an empty scratch folder, named by TEXSIM_SCRATCH.
"""
import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TESTS = Path(__file__).resolve().parent
HANG_SECONDS = 900


def command_for(test, scratch, args):
    emulator = shlex.split(args.emulator)
    if test.suffix == ".test":
        return [*emulator, f"{args.build}/slt{args.exe}", args.extension, scratch, str(test)]
    if test.suffix == ".c":
        return [*emulator, f"{args.build}/{test.with_suffix('')}{args.exe}"]
    return [sys.executable, "-m", "unittest", "discover", "-s", str(test.parent), "-p", test.name]


def environment_for(test, scratch, args):
    environment = dict(
        os.environ,
        TEXSIM_EXTENSION=str(Path(args.extension).resolve()),
        TEXSIM_SCRATCH=scratch,
        TMPDIR=scratch,
        PYTHONPATH=str(TESTS),
        PYTHONDONTWRITEBYTECODE="1",
    )
    if args.preload and test.suffix == ".py":
        # Python never frees all that it holds; the C tests look for leaks.
        environment.update(LD_PRELOAD=args.preload, ASAN_OPTIONS="detect_leaks=0")
    return environment


def counts_in(output):
    """Passed, failed and skipped checks, from our own closing line or from unittest's."""
    if ours := re.findall(r"^(\d+) passed, (\d+) failed(?:, (\d+) skipped)?\s*$", output, re.M):
        return tuple(int(count or 0) for count in ours[-1])
    if theirs := re.search(r"^Ran (\d+) tests? in .*\n\n(.*)", output, re.M):
        failed = sum(map(int, re.findall(r"(?:failures|errors)=(\d+)", theirs[2])))
        skipped = sum(map(int, re.findall(r"skipped=(\d+)", theirs[2])))
        if int(theirs[1]) > 0:
            return max(int(theirs[1]) - failed - skipped, 0), failed, skipped
    return 0, 1, 0


def run(test, args):
    with tempfile.TemporaryDirectory(prefix="texsim-") as scratch:
        try:
            done = subprocess.run(
                command_for(test, scratch, args), env=environment_for(test, scratch, args),
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                text=True, errors="replace", timeout=HANG_SECONDS)
            output, code = done.stdout, done.returncode
        except subprocess.TimeoutExpired:
            output, code = f"no end after {HANG_SECONDS} seconds", 1
    passed, failed, skipped = counts_in(output)
    failed = max(failed, int(code != 0))
    counts = f"{passed}, {skipped} skipped" if skipped else passed
    report = f"{output}\nFAIL {test} (exit {code})" if failed else f"ok   {test} ({counts})"
    sys.stdout.write(report + "\n")
    sys.stdout.flush()
    return passed, failed, skipped


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", required=True)
    parser.add_argument("--extension", required=True)
    parser.add_argument("--exe", default="", help="the suffix of programs")
    parser.add_argument("--emulator", default="", help="a command that runs them")
    parser.add_argument("--preload", help="a sanitiser runtime for Python to load first")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("tests", nargs="+", type=Path)
    args = parser.parse_args()
    with ThreadPoolExecutor(args.jobs) as pool:
        passed, failed, skipped = map(sum, zip(*pool.map(lambda test: run(test, args), args.tests)))
    print(f"{passed} passed, {failed} failed, {skipped} skipped")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
