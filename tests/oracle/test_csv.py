"""The CSV reader against Python's csv module, and against csv-spectrum's JSON twins."""
import csv
import json
import random
import tempfile
import unittest
from pathlib import Path

from support import DATA, connect


def read(path, options=""):
    rows = connect().execute("SELECT path, fields FROM texsim_files(?, ?)", (str(path), options))
    prefix = f"{path.resolve().parent}/"
    return [(path.removeprefix(prefix), json.loads(fields)) for path, fields in rows]


class CsvOracleTest(unittest.TestCase):
    @unittest.skipUnless(DATA, "needs DATA")
    def test_csv_spectrum(self):
        folder = DATA / "formats" / "csv-spectrum"
        files = sorted(folder.glob("csvs/*.csv"))
        self.assertGreater(len(files), 10)
        for file in files:
            with self.subTest(file.name):
                twin = json.loads((folder / "json" / f"{file.stem}.json").read_bytes())
                first = next(iter(twin[0]))
                self.assertEqual(read(file, f"column={first}"),
                                 [(row.pop(first), row) for row in twin])

    def test_what_pythons_writer_saves(self):
        generator = random.Random(2)

        def cell():
            return "".join(generator.choices('ab ,;\t|"\'\\\n\ré石🧱', k=generator.randrange(8)))

        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "list.csv")
            for trial in range(2000):
                quoting = generator.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
                encoding = generator.choice(["utf-8", "utf-16"])
                names = generator.sample(["path", "a", "b", "c"], 4)
                rows = [{name: cell() if quoting == csv.QUOTE_ALL else cell().strip()
                         for name in names} | {"path": f"{n}.png"} for n in range(5)]
                with open(path, "w", newline="", encoding=encoding) as file:
                    writer = csv.DictWriter(file, names, quoting=quoting,
                                            delimiter=generator.choice(",;\t"))
                    writer.writeheader()
                    writer.writerows(rows)
                self.assertEqual(read(path), [(row.pop("path"), row) for row in rows], trial)
