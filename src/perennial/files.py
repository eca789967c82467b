"""Whole files or none: versioned Parquet tables and JSON, written to a temporary name and renamed."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from perennial.errors import InputError

FORMAT_VERSION = 1
_METADATA_KEY = b"perennial"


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


def stamped(schema: pa.Schema, metadata: Mapping[str, Any] | None = None) -> pa.Schema:
    """The schema with the format version and `metadata` attached."""
    stamp = {"format_version": FORMAT_VERSION, **(metadata or {})}
    return schema.with_metadata({_METADATA_KEY: json.dumps(stamp)})


def write_table(
    table: pd.DataFrame | pa.Table, path: Path, metadata: Mapping[str, Any] | None = None
) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    table = table.replace_schema_metadata(stamped(table.schema, metadata).metadata)
    repetitive = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    with atomic(path) as partial:
        pq.write_table(table, partial, use_dictionary=repetitive, write_page_checksum=True)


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
