"""One step with its arguments, handed to the process that runs it."""

import inspect
import signal
import sys
import zlib
from base64 import b32decode, b32encode
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from perennial.console import speaking
from perennial.runs.layout import Layout, Member
from perennial.settings.load import parse_settings
from perennial.study.published import FIRST_DECK

BAD_INPUT = "stopped by bad input"
"""The last line in the log of a job that the user can mend."""

_MODULES = {"check_simulation": "perennial.study.checks", "download_deck": "perennial.study.deck"}


def step_module(step: str) -> str:
    return _MODULES.get(step, "perennial.steps")


class Job(BaseModel):
    """The step's function is given those fields that it names as parameters."""

    step: str
    label: str
    settings: dict[str, Any] = {}
    layout: Layout | None = None
    members: list[Member] = []
    results: Path | None = None
    download: str = FIRST_DECK
    deck: str | None = None

    def packed(self) -> str:
        """As one short word, which needs no quoting in any shell."""
        return b32encode(zlib.compress(self.model_dump_json().encode(), 9)).decode().rstrip("=")

    @classmethod
    def unpacked(cls, word: str) -> Self:
        return cls.model_validate_json(zlib.decompress(b32decode(word + "=" * (-len(word) % 8))))

    def run(self, threads: int) -> None:
        # A cluster ends a job with SIGTERM. As on Ctrl-C, training then writes its checkpoint.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        prefix = f"[{self.label}] "
        try:
            with speaking(prefix):
                function = getattr(import_module(step_module(self.step)), self.step)
                arguments = dict(self) | {"settings": parse_settings(self.settings), "threads": threads}
                function(**{name: arguments[name] for name in inspect.signature(function).parameters})
        except KeyboardInterrupt:
            sys.exit(f"{prefix}interrupted")
        except SystemExit as end:
            if end.code == 2:
                print(prefix + BAD_INPUT, file=sys.stderr)
            raise
