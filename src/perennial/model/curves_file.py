"""The Parquet file of a policy's curves, which lies beside that of its planes. docs/result-tables.md describes it."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from perennial.engine.lp.curves import POINTS
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.shaped_pool import ShapedPool
from perennial.engine.sddp.policy import Policy
from perennial.files import read_arrow, table_writer, write_parts
from perennial.system.stocks import Stock

logger = logging.getLogger(__name__)


def write_curves(policy: Policy, stocks: Sequence[Stock], markov_states: list[str], path: Path) -> str | None:
    """A row for each selected cut that has curves. Gives the mark by which the planes' file knows it, if any has."""
    grids = {
        stage: pools[0].planes.curves.grid.tolist()
        for stage, pools in enumerate(policy.pools)
        if isinstance(pools[0], ShapedPool)
    }
    mark = policy.digest if grids else None
    keys = {"stage": pa.int32(), "markov_state": pa.string()}
    schema = pa.schema(keys | dict.fromkeys(_columns(stocks), pa.list_(pa.float32(), POINTS)))
    parts = (
        _rows(pool, stage, name, schema)
        for stage in grids
        for name, pool in zip(markov_states, policy.pools[stage], strict=True)
    )
    with table_writer(path, schema, {"policy": mark, "grids": grids}, dense=True) as writer:
        write_parts(parts, writer)
    return mark


def _rows(pool: CutPool, stage: int, markov_state: str, schema: pa.Schema) -> pa.Table:
    count = pool.planes.size
    numbers = pool.planes.curves.lines.reshape(count, -1, POINTS).swapaxes(0, 1)
    lists = [pa.FixedSizeListArray.from_arrays(column.ravel(), POINTS) for column in numbers]
    return pa.table([[stage] * count, [markov_state] * count, *lists], schema=schema)


def with_curves(planes: Policy, stocks: Sequence[Stock], mark: str, path: Path) -> Policy:
    """The planes with their curves. Without those they are still a policy, and still lower bounds."""
    table, stored = read_arrow(path) if path.exists() else (None, {})
    if table is None or stored.get("policy") != mark:
        found = "no such file" if table is None else "the curves of another policy"
        logger.warning(
            f"{path}: found {found}, so only the cuts' planes are used; they make a poorer policy than was trained"
        )
        return planes
    pools = [list(of_stage) for of_stage in planes.pools]
    first = 0
    for stage, grid in stored["grids"].items():
        for regime, pool in enumerate(pools[int(stage)]):
            pools[int(stage)][regime] = _shaped(pool, np.array(grid), table.slice(first, pool.planes.size), stocks)
            first += pool.planes.size
    return Policy(pools)


def _shaped(pool: CutPool, grid: np.ndarray, rows: pa.Table, stocks: Sequence[Stock]) -> ShapedPool:
    numbers = [rows[column].combine_chunks().flatten().to_numpy().reshape(-1, POINTS) for column in _columns(stocks)]
    return ShapedPool.with_curves(pool.cuts, pool.states, pool.selected, grid, np.hstack(numbers))


def _columns(stocks: Sequence[Stock]) -> list[str]:
    return [f"{kind}[{s.name}]" for s in stocks for kind in ("intercepts_nzd", f"slopes_nzd_per_{s.unit}")]
