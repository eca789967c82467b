"""Whole files or none: versioned Parquet tables and JSON, written to a temporary name and renamed."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from perennial.errors import InputError

FORMAT_VERSION = 1
FIRST_RELEASE = "0.1.0"
_METADATA_KEY = b"perennial"
_ROW_GROUP_BYTES = 8_000_000
"""Little to hold in memory, and enough that a row group's headers are a small part of it."""
_ARRAYS = pa.schema(
    {
        "group": pa.string(),
        "name": pa.string(),
        "type": pa.string(),
        "shape": pa.list_(pa.int64()),
        "values": pa.list_(pa.float64()),
        "singles": pa.list_(pa.float32()),
    }
)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path that replaces `path` once the block has ended without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def table_writer(
    path: Path, schema: pa.Schema, metadata: Mapping[str, Any] | None = None, dense: bool = False
) -> Iterator[pq.ParquetWriter]:
    """Write a table in parts. It carries the format version and `metadata`, and a checksum for each page.

    A `dense` table's numbers seldom repeat, and shrink more if their bytes are sorted by rank.
    """
    stamp = {_METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION, **(metadata or {})})}
    leaves = dict(map(_leaf, schema))
    repetitive = [name for name, kind in leaves.items() if not pa.types.is_floating(kind)]
    with (
        atomic(path) as partial,
        pq.ParquetWriter(
            partial,
            schema.with_metadata(stamp),
            compression="zstd",
            use_dictionary=repetitive,
            use_byte_stream_split=[name for name in leaves if dense and name not in repetitive],
            write_page_checksum=True,
        ) as writer,
    ):
        yield writer


def write_parts(parts: Iterable[pa.Table], writer: pq.ParquetWriter) -> None:
    """Write many small tables, gathered into row groups that compress well."""
    gathered, size = list[pa.Table](), 0
    for part in parts:
        gathered.append(part)
        size += part.nbytes
        if size >= _ROW_GROUP_BYTES:
            writer.write_table(pa.concat_tables(gathered))
            gathered, size = [], 0
    if gathered:
        writer.write_table(pa.concat_tables(gathered))


def _leaf(field: pa.Field) -> tuple[str, pa.DataType]:
    """The path and type under which Parquet stores a column's values."""
    if pa.types.is_list(field.type) or pa.types.is_fixed_size_list(field.type):
        return f"{field.name}.list.element", field.type.value_type
    return field.name, field.type


def write_table(table: pd.DataFrame | pa.Table, path: Path, metadata: Mapping[str, Any] | None = None) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    with table_writer(path, table.schema, metadata) as writer:
        writer.write_table(table)


def read_arrow(path: Path, columns: list[str] | None = None) -> tuple[pa.Table, dict[str, Any]]:
    """A table and its metadata, checked for damage and for a format that this release knows."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            metadata = json.loads(file.schema_arrow.metadata[_METADATA_KEY])
            table = file.read(columns, use_threads=False)
        version = metadata["format_version"]
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; expected a table written by Perennial") from None
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged, or not a table written by Perennial ({error})") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: found format version {version}, expected at most {FORMAT_VERSION}; upgrade Perennial"
        )
    return table, metadata


def read_table(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    return read_arrow(path, columns)[0].to_pandas()


def write_arrays(groups: Mapping[str, Mapping[str, np.ndarray]], path: Path, metadata: Mapping[str, Any]) -> None:
    """Store named groups of named arrays, a row for each, in row groups so that no copy of them all is made.

    The numbers are in `values`, or in `singles` where they have single precision.
    """
    none = np.zeros(0, np.float32)
    with table_writer(path, _ARRAYS, metadata) as writer:
        for group, arrays in groups.items():
            columns = [
                [group] * len(arrays),
                list(arrays),
                [array.dtype.name for array in arrays.values()],
                [array.shape for array in arrays.values()],
                [(none if array.dtype == np.float32 else array).ravel().astype(float) for array in arrays.values()],
                [(array if array.dtype == np.float32 else none).ravel() for array in arrays.values()],
            ]
            writer.write_table(pa.table(columns, schema=_ARRAYS))


def read_arrays(path: Path) -> tuple[dict[str, dict[str, np.ndarray]], dict[str, Any]]:
    table, metadata = read_arrow(path)
    groups: dict[str, dict[str, np.ndarray]] = {}
    singles = table["singles"] if "singles" in table.column_names else table["values"]  # earlier files lack them
    labels = table.select(["group", "name", "type", "shape"]).to_pylist()
    for row, doubles, single in zip(labels, table["values"], singles, strict=True):
        values = single if row["type"] == "float32" else doubles
        array = values.values.to_numpy().astype(row["type"]).reshape(row["shape"])
        groups.setdefault(row["group"], {})[row["name"]] = array
    return groups, metadata


def write_text(text: str, path: Path) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(content: Any, path: Path) -> None:
    write_text(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: expected JSON ({error})") from None


def release_of(record: Path) -> str | None:
    """The version of Perennial that a run's `training.json` or `provenance.json` names, if there is such a file."""
    with suppress(InputError, KeyError, TypeError, AttributeError):
        content = read_json(record)
        return content.get("provenance", content)["versions"]["perennial-sddp"]
    return None
