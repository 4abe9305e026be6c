"""Seeing what texsim reads from a file: its samples, its facts, or its error."""
import json
import sqlite3

from encoders import png_rows
from support import connect, value

DB = connect()
BUILD = json.loads(value(DB, "SELECT texsim_info()"))


def info(file, *options):
    return json.loads(value(DB, f"SELECT texsim_info(?{', ?' * len(options)})", file, *options))


def samples(file, options=""):
    """The rows of a square picture, through a lossless tile."""
    side = info(file, options)["height"]
    return png_rows(value(DB, "SELECT image FROM texsim_tiles(?, ?, ?, ?)", file, side, side,
                          options))


def embed(file, options="", function="gabor_embed"):
    return value(DB, f"SELECT {function}(?, ?)", file, options)


def distance(first, second):
    return value(DB, "SELECT emd_l1(?, ?)", first, second)


def failure(file, options="", function="gabor_embed"):
    try:
        embed(file, options, function)
    except sqlite3.OperationalError as error:
        return str(error)
    return "no error"
