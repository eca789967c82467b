"""Digests of the files that settings name. A file that cannot be read has none, and its job says why."""

from contextlib import suppress
from pathlib import Path

from perennial.digests import file_digest
from perennial.errors import InputError
from perennial.jade.folder import input_files
from perennial.limits import MAX_FILE_BYTES
from perennial.runs.layout import cuts_file
from perennial.settings.run_keys import Settings


def input_digests(settings: Settings) -> dict[str, str]:
    with suppress(InputError, OSError):
        files = input_files(settings.data, settings.data_scenario)
        return {name: file_digest(path) for name, path in files.items() if _will_be_read(path)}
    return {}


def training_digests(saved_cuts: dict[str, Path], sequences: Path | None) -> dict[str, str]:
    with suppress(InputError, OSError):
        files = {key: cuts_file(source, key) for key, source in saved_cuts.items()}
        for key, cuts in list(files.items()):
            beside = cuts.with_name("rundata.json"), cuts.with_suffix(".eoh"), cuts.with_suffix(".rdt")
            files |= {f"{key} {path.name}": path for path in beside if path != cuts and path.is_file()}
        if sequences and _will_be_read(sequences):
            files["training.sequences"] = sequences
        return {key: file_digest(path) for key, path in files.items()}
    return {}


def named_digest(path: Path | None) -> dict[str, str]:
    with suppress(OSError):
        return {path.name: file_digest(path)} if path and _will_be_read(path) else {}
    return {}


def _will_be_read(path: Path) -> bool:
    return path.is_file() and path.stat().st_size <= MAX_FILE_BYTES
