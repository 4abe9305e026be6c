"""Makes the wheel and the sdist. It is pip's build backend (PEP 517), and `make wheel` runs it.

Usage: python_package.py EXTENSION PLATFORM FOLDER
"""
from __future__ import annotations

import base64
import gzip
import hashlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYTHON_FOLDER = ROOT / "tools" / "python"
VERSION = (ROOT / "VERSION").read_text().strip()
NAME = f"texsim-{VERSION}"
SDIST_CONTENTS = ["LICENSE", "Makefile", "README.md", "VERSION", "package.json", "pyproject.toml",
                  "ext", "sql", "src", "tools"]
EARLIEST_ZIP_TIME = 315532800  # the start of 1980


def build_time() -> int:
    return max(int(os.environ.get("SOURCE_DATE_EPOCH") or time.time()), EARLIEST_ZIP_TIME)


def files_in(path: Path) -> list[Path]:
    """The file itself, or all that lie under the folder, in order and without caches."""
    if path.is_file():
        return [path]
    return sorted(file for file in path.rglob("*")
                  if file.is_file() and "__pycache__" not in file.relative_to(path).parts)


def filled_in(template: str, platform: str = "") -> bytes:
    text = (PYTHON_FOLDER / template).read_text(encoding="utf-8")
    return text.replace("@VERSION@", VERSION).replace("@PLATFORM@", platform).encode()


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(content)}\n"


def write_wheel(extension: Path, platform: str, folder: Path) -> Path:
    """Packs an extension that is already built, with the Python package and the recipes."""
    contents = {file.relative_to(PYTHON_FOLDER).as_posix(): file.read_bytes()
                for file in files_in(PYTHON_FOLDER / "texsim")}
    contents[f"texsim/{extension.name}"] = extension.read_bytes()
    for recipe in files_in(ROOT / "sql"):
        contents[f"texsim/{recipe.relative_to(ROOT).as_posix()}"] = recipe.read_bytes()
    info = f"{NAME}.dist-info"
    contents[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    contents[f"{info}/METADATA"] = filled_in("METADATA")
    contents[f"{info}/WHEEL"] = filled_in("WHEEL", platform)
    record = "".join(record_line(name, content) for name, content in contents.items())
    contents[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    path = folder / f"{NAME}-py3-none-{platform}.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name, time.gmtime(build_time())[:6])
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    """Has make compile the extension, work out its platform, and call `write_wheel`."""
    # A folder of its own, with a plain name: make empties it, and splits names at spaces.
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as scratch:
        command = ["sh", "tools/packaging/build.sh", "wheel", f'PYTHON="{sys.executable}"',
                   f"DIST=build/{Path(scratch).name}"]
        if subprocess.run(command, cwd=ROOT).returncode != 0:
            sys.exit("texsim: the extension was not built; the reason is above.")
        (wheel,) = Path(scratch).glob("*.whl")
        Path(wheel_directory, wheel.name).write_bytes(wheel.read_bytes())
    return wheel.name


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: object = None) -> str:
    """Lets pip resolve versions without compiling."""
    info = Path(metadata_directory, f"{NAME}.dist-info")
    info.mkdir(exist_ok=True)
    (info / "METADATA").write_bytes(filled_in("METADATA"))
    return info.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """Packs what a build needs, from the files as they are. It does not need git."""
    def add(name: str, content: bytes, mode: int) -> None:
        entry = tarfile.TarInfo(f"{NAME}/{name}")
        entry.size, entry.mode, entry.mtime = len(content), mode, build_time()
        archive.addfile(entry, io.BytesIO(content))

    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as archive:
        add("PKG-INFO", filled_in("METADATA"), 0o644)
        for file in (file for name in SDIST_CONTENTS for file in files_in(ROOT / name)):
            mode = 0o755 if file.suffix == ".sh" else 0o644
            add(file.relative_to(ROOT).as_posix(), file.read_bytes(), mode)
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    path.write_bytes(gzip.compress(tar.getvalue(), mtime=build_time()))
    return path.name


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    print(write_wheel(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])))
