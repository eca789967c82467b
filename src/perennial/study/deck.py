"""Downloading a published input folder."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from perennial.errors import InputError
from perennial.study.published import DECKS, DOWNLOADS

_TIMEOUT_SECONDS = 60
_ADVICE = "try again, or give a local copy of the folder with --config deck=FOLDER"


def download_deck(download: str, deck: str | None) -> None:
    fetch_files(deck or DECKS[download].address, DECKS[download].sha256, DOWNLOADS / download)


def fetch_files(source: str, sha256: Mapping[str, str], folder: Path) -> None:
    """From an address or a local folder. A file is kept only if it is whole, and is then not fetched again."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    remote = source.startswith(("https://", "http://"))
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS) if remote else _copy
    for name, expected in sha256.items():
        origin = f"{source.rstrip('/')}/{name}"
        try:
            pooch.retrieve(
                origin, f"sha256:{expected}", (folder / name).name, (folder / name).parent, downloader=downloader
            )
        except OSError as error:
            raise InputError(f"{origin}: cannot be fetched ({error}); {_ADVICE}") from None
        except ValueError:
            raise InputError(f"{origin}: found other content, expected the SHA-256 {expected}; {_ADVICE}") from None


def _copy(origin: str, target: str, _pooch: Any) -> None:
    shutil.copyfile(origin, target)
