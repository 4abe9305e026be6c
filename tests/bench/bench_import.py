"""texsim_import: two cores against one, and time and memory as the source grows tenfold.

`bench_import.py DATA [cores|rows|folder]` runs one part. Each import is a new sqlite3 process on a
new database file, with both indexes.
"""
import json
import os
import re
import subprocess
import sys
from statistics import median

import datasets
from common import CACHE, data_folder, print_table
from support import EXTENSION

FOLDER = CACHE / "import"
SIZES = (10_000, 100_000)


def measure(source, options="", cores=None, again=False):
    """(files, seconds, peak megabytes) of one import, into a new database unless `again`."""
    database = FOLDER / "bench.db"
    if not again:
        database.unlink(missing_ok=True)
    script = f""".load '{EXTENSION}'
.timer on
SELECT texsim_import('{source}', '{options}');
.shell grep VmHWM /proc/$PPID/status
"""
    output = subprocess.run(
        ["sqlite3", "-bail", str(database)], input=script, capture_output=True, text=True,
        check=True, preexec_fn=cores and (lambda: os.sched_setaffinity(0, cores))).stdout
    result = json.loads(re.search("{.*}", output)[0])
    assert result["failed"] == 0, result
    return (result["imported"], float(re.search(r"real (\S+)", output)[1]),
            int(re.search(r"VmHWM:\s*(\d+)", output)[1]) / 1024)


def listed(name, make_files):
    """A CSV of the files, which are made on the first run only."""
    source = FOLDER / f"{name}.csv"
    if not source.exists():
        (FOLDER / name).mkdir(parents=True, exist_ok=True)
        lines = ["path,n"]
        for n, file in enumerate(make_files()):
            (FOLDER / name / f"{n}.pgm").write_bytes(file)
            lines.append(f"{name}/{n}.pgm,{n}")
        source.write_text("\n".join(lines))
    return source


def compare_cores(data):
    cores = sorted(os.sched_getaffinity(0))
    sources = {
        "Brodatz tiles, 128×128": (listed("tiles", lambda: datasets.brodatz(data)[0]), 11),
        "Corel JPEGs, 384×256": (data / "corel1000", 3),
    }
    rows = []
    for name, (source, pairs) in sources.items():
        runs = [[measure(source, f"threads={n}", cores[:n]) for n in (1, 2)] for _ in range(pairs)]
        files = runs[0][0][0]
        one, two = (median(run[i][1] for run in runs) for i in (0, 1))
        # Runs are paired, because a shared machine's speed drifts from second to second.
        ratios = [run[0][1] / run[1][1] for run in runs]
        rows.append([name, files, f"{files / one:,.0f}", f"{files / two:,.0f}",
                     f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"])
    print_table("Import on two cores against one",
                ["Images", "Files", "One core, files/s", "Two cores, files/s", "Ratio (range)"],
                rows)


def compare_sizes(data, as_folder):
    """Small images, so that what grows with the number of files is not hidden by the embedding."""
    def patches(count):
        pixels = datasets.grey(data / "brodatz" / "D9.gif")
        return (datasets.encode(pixels[n // 600:, n % 600:][:16, :16]) for n in range(count))

    sources = [listed(f"patches{size}", lambda: patches(size)) for size in SIZES]
    rows = []
    for index in ("none", "both"):
        few, many = (source.with_suffix("") if as_folder else source for source in sources)
        small = sorted(measure(few, f"index={index}") for _ in range(3))[1]
        large = measure(many, f"index={index}")
        second = measure(many, f"index={index}", again=True)
        rows.append([index, f"{small[1]:.2f}", f"{large[1]:.2f}", f"{large[1] / small[1]:.1f}",
                     f"{second[1]:.2f}", f"{small[2]:.1f}", f"{large[2]:.1f}"])
    print_table(f"Import of {'one flat folder' if as_folder else 'a CSV'}, 16×16 images",
                ["Indexes", *(f"{size:,} files, s" for size in SIZES), "Ratio", "Second run, s",
                 *(f"{size:,} files, peak MB" for size in SIZES)], rows)


def main():
    data = data_folder()
    parts = sys.argv[2:] or ["cores", "rows", "folder"]
    for part in parts:
        if part == "cores":
            compare_cores(data)
        else:
            compare_sizes(data, part == "folder")


if __name__ == "__main__":
    main()
