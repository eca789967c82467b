import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from perennial import InputError
from perennial.files import (
    FORMAT_VERSION,
    atomic,
    read_arrays,
    read_table,
    table_writer,
    write_arrays,
    write_parts,
    write_table,
)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(OSError, match="full"), atomic(tmp_path / "kept") as partial:
        partial.write_text("new")
        raise OSError("full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept", "old")]


def test_arrays_come_back_exactly(tmp_path):
    arrays = {"empty": np.zeros((0, 3)), "whole": np.arange(6).reshape(2, 3), "odd": np.array([0.1, -np.inf, np.nan])}
    write_arrays({"group": arrays}, tmp_path / "arrays.parquet", {"key": "k"})
    groups, metadata = read_arrays(tmp_path / "arrays.parquet")
    assert metadata == {"format_version": FORMAT_VERSION, "key": "k"}
    for name, array in arrays.items():
        np.testing.assert_array_equal(groups["group"][name], array, strict=True)


def test_small_parts_share_row_groups_and_keep_their_order(tmp_path):
    path, numbers = tmp_path / "parts.parquet", np.arange(2_500_000.0)
    parts = [pa.table({"x": part}) for part in np.split(numbers, 100)]
    with table_writer(path, parts[0].schema) as writer:
        write_parts(parts, writer)
    assert pq.read_metadata(path).num_row_groups == 3
    np.testing.assert_array_equal(read_table(path).x, numbers)


def test_a_flipped_bit_and_a_later_format_are_named(tmp_path):
    path, table = tmp_path / "table.parquet", pd.DataFrame({"x": np.random.default_rng(0).random(1000)})
    write_table(table, path, {"format_version": FORMAT_VERSION + 1})
    with pytest.raises(InputError, match="upgrade Perennial"):
        read_table(path)
    write_table(table, path)
    content = bytearray(path.read_bytes())
    content[4000] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"table\.parquet: damaged"):
        read_table(path)
