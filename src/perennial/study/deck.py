"""Downloading a published input folder."""

import hashlib
import time
from collections.abc import Mapping
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from perennial.digests import file_digest
from perennial.errors import InputError
from perennial.files import atomic
from perennial.study.published import DECKS, DOWNLOADS, FIRST_DECK, deck_files

_TIMEOUT_SECONDS = 60
_PAUSES_SECONDS = (0.5, 2.0)
_ADVICE = "try again, or give a local copy of the folder with --config deck=FOLDER"
# The workflow that the first release copied into users' folders imports these.
DECK_FILES = deck_files(FIRST_DECK)
SHA256 = DECKS[FIRST_DECK].sha256


def download_deck(download: str, deck: str | None) -> None:
    fetch_files(deck or DECKS[download].address, DECKS[download].sha256, DOWNLOADS / download)


def fetch_files(source: str, sha256: Mapping[str, str], folder: Path) -> None:
    """From an address or a local folder. A file is kept only if it is whole, and is then not fetched again."""
    for name, expected in sha256.items():
        target = folder / name
        origin = f"{source.rstrip('/')}/{name}"
        if target.is_file() and file_digest(target) == expected:
            continue
        try:
            content = _download(origin) if origin.startswith(("https://", "http://")) else Path(origin).read_bytes()
        except (OSError, HTTPException) as error:
            raise InputError(f"{origin}: cannot be fetched ({error}); {_ADVICE}") from None
        # Git may have changed the line ends of a local copy.
        plain = content.replace(b"\r\n", b"\n")
        forms = [form for form in (content, plain, plain.replace(b"\n", b"\r\n")) if _digest(form) == expected]
        if not forms:
            raise InputError(f"{origin}: found other content, expected the SHA-256 {expected}; {_ADVICE}")
        with atomic(target) as partial:
            partial.write_bytes(forms[0])


def _download(address: str, pauses: tuple[float, ...] = _PAUSES_SECONDS) -> bytes:
    try:
        with urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
            return response.read()
    except (OSError, HTTPException) as error:
        if not pauses or (isinstance(error, HTTPError) and error.code < 500 and error.code not in (408, 429)):
            raise
    time.sleep(pauses[0])
    return _download(address, pauses[1:])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
