"""A checked power system, resolved to the weeks of one run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from perennial.system.frames import Frame

Row = TypeVar("Row", bound=tuple)


@dataclass(frozen=True)
class System:
    """The components' tidy tables, each also an attribute. `stage` counts the run's weeks from 1.

    Each name has one spelling. Row order does not depend on that of the files, except that of `lakes`.
    No limit is `inf`; a penalty left to the settings is NaN. Outages and service dates are already applied.
    """

    tables: dict[str, Frame]
    source: dict[str, Any]
    """`files`: the SHA-256 of each file read, by name; `synthetic`: whether any series is generated;
    `synthetic_profiles`: the profiles that are, where the files' own series are not"""

    def __getattr__(self, name: str) -> Frame:
        if name not in vars(self).get("tables", ()):
            raise AttributeError(name)
        return self.tables[name]

    @property
    def stages(self) -> int:
        return int(self.hours.stage.max())

    @property
    def synthetic_series(self) -> str | None:
        """What is generated, in words."""
        if profiles := self.source.get("synthetic_profiles"):
            return f"{' and '.join(profiles)} profiles"
        return "time series" if self.source["synthetic"] else None

    def with_tables(self, **tables: Frame) -> Self:
        return type(self)(self.tables | tables, self.source)

    def rows(self, name: str, kind: type[Row]) -> list[Row]:
        """A table as typed records. One that a stored system lacks has none, and a column that it lacks its default."""
        if name not in self.tables:
            return []
        record: Any = kind
        table = self.tables[name]
        defaults = record._field_defaults
        columns = [
            table[field].tolist() if field in table else [defaults[field]] * len(table) for field in record._fields
        ]
        return list(map(record._make, zip(*columns, strict=True)))

    def save(self, folder: Path) -> None:
        from perennial.files import write_json, write_table  # which loads pandas

        for name, table in self.tables.items():
            write_table(table, folder / f"{name}.parquet")
        write_json(self.source, folder / "source.json")

    @classmethod
    def load(cls, folder: Path) -> Self:
        from perennial.files import read_json, read_table

        source = read_json(folder / "source.json")
        return cls({path.stem: read_table(path) for path in sorted(folder.glob("*.parquet"))}, source)
