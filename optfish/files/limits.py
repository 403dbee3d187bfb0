"""Sizes beyond which input is refused. Each is far above real use."""

from optfish.model.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 64 * MEGABYTE
MAX_TEXT_BYTES = 4 * MEGABYTE
MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_YEAR_SPAN = 500


def check_shape(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (cells, MAX_CELLS)}
    for things, (count, limit) in sizes.items():
        if count > limit:
            raise InputError(f"{name} has more than the limit of {limit:,} {things}. Keep only the data you need.")
