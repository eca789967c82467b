"""A sparse matrix in dense tiles of any four rows by WIDTH neighbouring columns, for loops without branches."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from perennial.arrays import Floats
from perennial.engine.lp.jit import inner
from perennial.engine.lp.simd import Vector, load
from perennial.engine.lp.sizes import WIDTH, Indices, aligned


class Tiles(NamedTuple):
    lines: Floats
    places: Indices
    """Each tile's rows, then its first column."""


def tiled(matrix: csc_array) -> Tiles:
    entries = matrix.tocoo()
    height = max(matrix.shape[0], 1)
    keys, line = np.unique(entries.col.astype(int) // WIDTH * height + entries.row, return_inverse=True)
    group, row = np.divmod(keys, height)
    depth = (np.arange(len(keys)) - np.searchsorted(group, group)) % 4
    tile = np.cumsum(depth == 0) - 1
    count = int(np.count_nonzero(depth == 0))
    lines = aligned(count, 4, WIDTH)
    places = np.zeros((count, 5), np.uint32)
    lines[tile[line], depth[line], entries.col % WIDTH] = entries.data
    # Empty lines are spread over the rows: sums into one row would wait for each other.
    places[:, :4] = np.arange(4 * count).reshape(-1, 4) % height
    places[tile, depth] = row
    places[tile, 4] = group * WIDTH
    return Tiles(lines, places)


@inner
def read_tile(tiles: Tiles, tile: int) -> tuple[tuple[Vector, ...], tuple[int, ...], int]:
    """Its lines, their rows, and its first column."""
    lines = tiles.lines
    places = tiles.places[tile]
    at = 4 * WIDTH * tile
    values = load(lines, at), load(lines, at + WIDTH), load(lines, at + 2 * WIDTH), load(lines, at + 3 * WIDTH)
    return values, (places[0], places[1], places[2], places[3]), places[4]
