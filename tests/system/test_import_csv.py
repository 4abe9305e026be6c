"""However a list is saved it gives the same rows, or an error that names the option to give."""
import json
import unicodedata

from import_support import ImportCase, noise, run_import

HEADER = ["path", "material", "note"]
ROWS = [
    ["wall/brick.pgm", "brick", 'red, "old"; worn'],
    ["wall/café crème.pgm", "plâtre", "two\nlines"],
    ["grass.pgm", "image", ""],
]
EXPECTED = [(path, {"material": material, "note": note}) for path, material, note in ROWS]
UNNAMED = [(path, {f"column{n}": cell for n, cell in enumerate(cells, 2) if cell})
           for path, *cells in ROWS]
BARE = [(path, {}) for path, *_ in ROWS]


def text_of(rows, delimiter=",", end="\n", pad="", always_quote=False):
    def cell(text):
        if always_quote or set(text) & {delimiter, '"', "\n"}:
            text = '"' + text.replace('"', '""') + '"'
        return pad + text + pad
    return "".join(delimiter.join(map(cell, row)) + end for row in rows)


TABLE = [HEADER, *ROWS]
CLEAN = text_of(TABLE)


class CsvTest(ImportCase):
    def setUp(self):
        super().setUp()
        for name in [row[0] for row in ROWS] + ["石/煉瓦.pgm", "a,b.pgm", "mask.pgm", "s1", "s2"]:
            self.write(name, noise(1))

    def read(self, data, options=""):
        rows = self.db.execute("SELECT path, fields FROM texsim_files(?, ?)",
                               (str(self.write("list.csv", data)), options))
        return [(self.short(path), json.loads(fields)) for path, fields in rows]

    def check(self, expected, files):
        for name, data in files.items():
            with self.subTest(name):
                self.assertEqual(self.read(data), expected)

    def test_encodings(self):
        self.check(EXPECTED, {
            name: CLEAN.encode(name) for name in
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]})
        self.check(EXPECTED, {"marked big-endian": ("\ufeff" + CLEAN).encode("utf-16-be")})

    def test_characters_outside_latin_1(self):
        for encoding in ["utf-8", "utf-16"]:
            self.assertEqual(self.read("path,x\n石/煉瓦.pgm,🧱\n".encode(encoding)),
                             [("石/煉瓦.pgm", {"x": "🧱"})])
        self.assertEqual(self.read("path,x\ngrass.pgm,“5 €” – œuf’s\n".encode("cp1252")),
                         [("grass.pgm", {"x": "“5 €” – œuf’s"})])

    def test_accents_in_either_normal_form(self):
        name = "é Åñüč ệởǖ/йά がパ 벽돌.pgm"
        for saved, listed in [("NFC", "NFD"), ("NFD", "NFC")]:
            path = self.write(unicodedata.normalize(saved, f"{saved}/{name}"), noise(1))
            [(found, _)] = self.read(unicodedata.normalize(listed, f"path\n{saved}\\{name}\n"))
            self.assertTrue(path.samefile(self.folder / found))

    def test_an_accent_far_into_the_file_decides_the_encoding(self):
        text = "path,x\n" + "grass.pgm,plain\n" * 5000 + "grass.pgm,é\n"
        for encoding in ["utf-8", "cp1252", "utf-16"]:
            self.assertEqual(self.read(text.encode(encoding))[-1][1], {"x": "é"})

    def test_other_code_pages_are_not_guessed(self):
        for encoding, word in [("shift_jis", "煉瓦の壁"), ("cp1251", "кирпич"), ("cp850", "café"),
                               ("mac_roman", "café"), ("gbk", "红色砖墙")]:
            with self.subTest(encoding), self.fails("line 2 is not UTF-8.*encoding="):
                self.read(f"path,x\ngrass.pgm,{word}\n".encode(encoding))
        mixed = "path,x\ngrass.pgm,é\n".encode() + b"mask.pgm,\xe9\n"
        with self.fails("line 3 is not UTF-8"):
            self.read(mixed)
        self.assertEqual(self.read(mixed, "encoding=windows-1252")[1][1], {"x": "é"})
        with self.fails("line 3: this is not UTF-8"):
            self.read(mixed, "encoding=utf-8")

    def test_code_pages_that_resemble_the_western_one_are_not_guessed(self):
        for encoding, words in [
            ("cp1250", "łupek piasek"), ("cp1250", "dąb"), ("cp1250", "břidlice písek"),
            ("cp1250", "mészkő"), ("cp1250", "cărămidă"), ("cp1250", "pločica"),
            ("cp1254", "kumaş"), ("cp1254", "çakıl"), ("cp1254", "ağaç"), ("cp1251", "дуб"),
        ]:
            data = f"path,x\ngrass.pgm,{words}\n".encode(encoding)
            with self.subTest(words), self.fails("line 2 is not UTF-8.*encoding="):
                self.read(data)

    def test_western_text_needs_no_option(self):
        for words in ["chêne, grès, bœuf, où, dû", "Größe, ÄÖÜ, 5 m³, 20 °C, ½ µm",
                      "¿qué? nº 3, leña",
                      "maçã, limões, grão", "città, così, più, caffè", "grå, søer, træ, æøå, Bøe",
                      "viður, þak, grjót, stuðlaberg", "Škoda, £5, naïve, Ærø"]:
            with self.subTest(words):
                self.assertEqual(self.read(f'path,x\ngrass.pgm,"{words}"\n'.encode("cp1252")),
                                 [("grass.pgm", {"x": words})])

    def test_one_odd_word_among_many_is_a_warning(self):
        text = f"path,x\ngrass.pgm,{'é ' * 9}\nmask.pgm,ceg³a"
        source = self.write("list.csv", text.encode("cp1252"))
        self.assertRegex(run_import(self.db, source)["warnings"][0], "line 3 .* encoding=")

    def test_code_pages_by_name(self):
        for name, codec, word in [
            ("windows-1250", "cp1250", "łupek"), ("CP1251", "cp1251", "кирпич"),
            ("windows-1255", "cp1255", "אבן"), ("Shift-JIS", "cp932", "表ソ煉瓦"),
            ("gb18030", "gb18030", "砖🧱"), ("big5", "cp950", "功磚"), ("euc-kr", "cp949", "벽돌"),
            ("cp850", "cp850", "café"), ("macroman", "mac_roman", "café"),
        ]:
            data = f"path,x\nwall\\brick.pgm,{word * 700}\n".encode(codec)
            with self.subTest(name):
                self.assertEqual(self.read(data, f"encoding={name}"),
                                 [("wall/brick.pgm", {"x": word * 700})])
        with self.fails("line 2: this is not shift_jis text"):
            self.read(b"path,x\ngrass.pgm,\x81\n", "encoding=shift_jis")
        with self.fails("encoding is 'ebcdic', expected one of: .*windows-1250"):
            self.read(b"", "encoding=ebcdic")

    def test_delimiters_line_ends_and_spaces(self):
        for delimiter in ",;\t|":
            self.check(EXPECTED, {
                "lf": text_of(TABLE, delimiter),
                "crlf": text_of(TABLE, delimiter, "\r\n"),
                "cr": text_of(TABLE, delimiter, "\r"),
                "cr cr lf": text_of(TABLE, delimiter, "\r\r\n"),
                "no last end": text_of(TABLE, delimiter)[:-1],
                "sep": f"sep={delimiter}\n" + text_of(TABLE, delimiter),
                "quoted sep": f'"sep={delimiter}"\r\n' + text_of(TABLE, delimiter),
                "spaces": text_of(TABLE, delimiter, pad=" "),
                "no-break spaces": text_of(TABLE, delimiter, pad="\xa0"),
                "all quoted": text_of(TABLE, delimiter, always_quote=True),
                "trailing delimiter": text_of(TABLE, delimiter, delimiter + "\n"),
                "blank rows": "\n" + text_of(TABLE, delimiter, f"\n\n \n{delimiter * 2}\n"),
            })
            self.check(UNNAMED, {"no header": text_of(ROWS, delimiter)})

    def test_titles(self):
        for title in ["Textures", "Textures,,", "Image", "Walls, floors; 2024", "list.csv",
                      "Cut from wall.png", "Made by,Ann\nDate,2024-01-02\n", "# a comment"]:
            self.check(EXPECTED, {
                title: f"{title}\n{CLEAN}",
                title + " above other headings": f"{title}\n{CLEAN.replace('path', 'scan')}",
            })
        self.check(UNNAMED, {"above no header": "Textures\n" + text_of(ROWS)})

    def test_the_path_in_any_column_under_any_heading(self):
        for heading in ["path", "PATH", "File", "fileName", " Image ", "File name", "scan", ""]:
            table = [[heading, *HEADER[1:]], *ROWS]
            self.check(EXPECTED, {
                f"{heading} {turn}": text_of([row[turn:] + row[:turn] for row in table])
                for turn in range(3)})

    def test_what_other_tools_leave(self):
        self.check(EXPECTED, {
            "backslashes": CLEAN.replace("wall/", ".\\wall\\"),
            "absolute": CLEAN.replace("wall/", f"{self.folder}/wall/../wall//"),
            "empty first column": text_of([["", *row] for row in TABLE]),
            "short row": CLEAN.replace("image,\n", "image\n"),
            "joined": text_of(TABLE[:2]) + "\ufeff" + text_of([HEADER, *ROWS[1:]]),
            "end-of-file mark": CLEAN + "\x1a",
            "copied from Markdown": f"```csv\n{CLEAN}```\n",
            "escaped quotes": CLEAN.replace('""', '\\"'),
        })

    def test_bare_lists(self):
        paths = "".join(path + "\n" for path, _ in BARE)
        self.check(BARE, {"alone": paths, "header": "file\n" + paths, "title": "A, B\n" + paths})
        self.check([("a,b.pgm", {})] + BARE, {"comma": "a,b.pgm\n" + paths})
        for first in ["gone.png", "notes.txt"]:
            self.check([(first, {})] + BARE, {"first is missing": f"{first}\n{paths}"})
        self.check([("s1", {}), ("s2", {})], {"no endings": "s1\ns2\n"})

    def test_missing_files_do_not_change_the_reading(self):
        self.check([("x.png", {"n": "1"}), ("y.png", {"n": "2"})], {
            "known": "n;path\n1;x.png\n2;y.png\n", "other": "n,scan\n1,x.png\n2,y.png\n"})

    def test_contents_overrule_a_heading_over_no_paths(self):
        self.assertEqual(self.read("image,where\nLawn,grass.pgm\n"),
                         [("grass.pgm", {"image": "Lawn"})])
        self.assertEqual(self.read("filename,path\nbrick.pgm,wall/brick.pgm\n"),
                         [("wall/brick.pgm", {"filename": "brick.pgm"})])
        self.assertEqual(self.read("path,mask\ngone.pgm,mask.pgm\n"),
                         [("gone.pgm", {"mask": "mask.pgm"})])

    def test_files_that_are_not_images_are_no_evidence(self):
        for name in ["material", "grass.xml"]:
            self.write(name, "text")
        self.assertEqual(self.read(CLEAN), EXPECTED)
        self.assertEqual(self.read("grass.xml,s1\n"), [("s1", {"column1": "grass.xml"})])

    def test_no_cell_is_lost(self):
        self.assertEqual(self.read('path,a,a,\ngrass.pgm," 1 ",\\\x01,"Old" wall,5" tile\n'), [
            ("grass.pgm",
             {"a": " 1 ", "a_3": "\\\x01", "column4": '"Old" wall', "column5": '5" tile'})])

    def test_two_columns_of_paths_need_the_option(self):
        text = "photo,mask\ngrass.pgm,mask.pgm\n"
        with self.fails("columns 1 and 2 both hold paths.*column="):
            self.read(text)
        for option in ["column=MASK", "column=2"]:
            self.assertEqual(self.read(text, option), [("mask.pgm", {"photo": "grass.pgm"})])
        with self.fails("no column is headed 'nothing'"):
            self.read(text, "column=nothing")
        with self.fails("from 1 to 2"):
            self.read(text, "column=3")

    def test_other_doubts_name_their_option(self):
        with self.fails("line 1 may be a header or a missing file.*header="):
            self.read("s0\ns1\ns2\n")
        self.assertEqual(len(self.read("s0\ns1\ns2\n", "header=off")), 3)
        self.assertEqual(len(self.read("s0\ns1\ns2\n", "header=on")), 2)
        with self.fails("delimiter=comma or delimiter=semicolon"):
            self.read("grass.pgm,1;mask.pgm\n")
        self.assertEqual(self.read("grass.pgm,1;mask.pgm\n", "delimiter=;")[0][0], "mask.pgm")
        with self.fails("no column is headed path.*column="):
            self.read("grass.pgm 1\n")
        self.assertEqual(self.read("grass.pgm 1\n", "delimiter=space"),
                         [("grass.pgm", {"column2": "1"})])

    def test_lines_are_those_of_an_editor(self):
        path = self.write("list.csv", "Title\r\n\r\n" + CLEAN.replace("\n", "\r\n"))
        lines = self.db.execute("SELECT line FROM texsim_files(?)", (str(path),))
        self.assertEqual(lines.fetchall(), [(4,), (5,), (7,)])

    def test_files_with_no_rows(self):
        self.check([], {"empty": "", "mark": "\ufeff", "header": "path,x\n", "blank": "\n \n"})

    def test_malformed_files(self):
        for data, message in [
            ('path,x\ngrass.pgm,"open\nmask.pgm,1\n', "line 2 opens a quote that is never closed"),
            ('path,x\ngrass.pgm,"a\nmask.pgm,"b"\n', "line 2 opens a quote that ends .* line 3"),
            (CLEAN + "\0", "line 6: this is not UTF-8 text: it has a NUL"),
            (CLEAN.encode("utf-16")[:-1], "not UTF-16"),
            (b"PK\3\4....", "workbook"),
            (b"\x1f\x8b\x08", "gzip"),
        ]:
            with self.subTest(message), self.fails(message):
                self.read(data)

    def test_the_record_limit(self):
        row = "grass.pgm,".ljust(1 << 20, "x")
        self.assertEqual(self.read(f"path,x\n{row}\r\n"), [("grass.pgm", {"x": row[10:]})])
        with self.fails("line 2 .* limit of 1 MiB"):
            self.read(f"path,x\n{row}x\n")
