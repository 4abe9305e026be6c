"""texsim's 'key=value, key=value' text."""
import re
from typing import Iterable

# Those that say how a file's samples become a picture.
READING_KEYS = ("page", "bands", "black", "white", "contrast", "alpha", "decode")

_OPTION = re.compile(r"""(\w+)\s*=\s*((?:'[^']*')+|(?:"[^"]*")+|[^,]*)""")


def parse(text: str) -> dict[str, str]:
    """Values keep their quotes, so that `join` can give them back."""
    return {key.lower(): value.strip() for key, value in _OPTION.findall(text)}


def join(options: dict[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in options.items())


def only(text: str, keys: Iterable[str]) -> dict[str, str]:
    given = parse(text)
    return {key: given[key] for key in keys if key in given}


def quoted(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
