"""Why a match is a match: the two vectors, their hash buckets, and the query's Gabor responses."""
import json
import re
from typing import Optional

from .layout import quoted
from .library import Json, Library

ANALYSED_SIDE = 512


def responses(png: bytes) -> Optional[Json]:
    """None without NumPy and Pillow, which nothing else in the gallery needs."""
    try:
        from .gabor_bank import gabor_responses
    except ImportError:
        return None
    return gabor_responses(png)


def vectors(library: Library, query: bytes, match: bytes) -> Json:
    *texts, distance = library.rows(
        "SELECT texsim_json(:query), texsim_json(:match), emd_l1(:query, :match)",
        {"query": query, "match": match})[0]
    values = [json.loads(text) for text in texts]
    if isinstance(values[0], dict):  # sparse: line up the keys that either has
        keys = sorted({*values[0], *values[1]}, key=int)
        values = [[vector.get(key, 0) for key in keys] for vector in values]
    return {"query": values[0], "match": values[1], "distance": distance}


def buckets(library: Library, query: bytes, match: int) -> list[Json]:
    """The query's bucket in each hash table, its size, and whether the match is in it."""
    layout = library.layout
    if "lsh" not in layout.indexes:
        return []
    index = quoted(f"{layout.table}_lsh")
    arguments = re.search(r"texsim_lsh\W?\s*\(([^()]*)\)\s*$", layout.indexes["lsh"], re.I)
    rows = library.rows(
        f"""SELECT mine, mine = theirs,
                (SELECT count(*) FROM {index} WHERE table_no = number AND bucket = mine)
            FROM (SELECT table_no AS number, lsh_bucket(:query, table_no, :options) AS mine,
                         lsh_bucket(:match, table_no, :options) AS theirs
                  FROM {index} WHERE rowid = :id) ORDER BY number""",
        {"query": query, "match": library.vector(match), "id": match,
         "options": arguments[1] if arguments else ""})
    return [{"number": str(bucket), "shared": bool(shared), "rows": count}
            for bucket, shared, count in rows]
