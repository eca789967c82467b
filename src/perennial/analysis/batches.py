"""A simulation's table in parts, so that memory does not grow with the years."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from perennial.files import read_table

BATCH_ROWS = 200_000


def read_batches(path: Path, columns: list[str] | None = None, labels: Sequence[str] = ()) -> Iterator[pd.DataFrame]:
    """There is always one part, though it may have no rows. The columns in `labels` come as categories."""
    read_table(path, [])  # names a missing, damaged or newer file
    with pq.ParquetFile(path, read_dictionary=list(labels), page_checksum_verification=True, pre_buffer=False) as file:
        if not file.metadata.num_rows:
            yield file.read(columns).to_pandas()
        for batch in file.iter_batches(BATCH_ROWS, columns=columns, use_threads=False):
            yield batch.to_pandas(use_threads=False)
