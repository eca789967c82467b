"""One step with its arguments, handed to the process that runs it."""

import inspect
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from perennial.console import speaking, stop_gently_on_sigterm
from perennial.digests import digest_of
from perennial.runs.layout import Layout, Member
from perennial.settings.load import parse_settings
from perennial.study.published import FIRST_DECK

BAD_INPUT = "stopped by bad input"
"""The last line in the log of a job that the user can mend."""
INTERRUPTED = "interrupted"
"""That in the log of a job that was told to stop."""
_FOLDER = Path(".snakemake", "perennial")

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
        """Write the job to a file, and give its path: one short word, however large the study."""
        text = self.model_dump_json(indent=1)
        path = _FOLDER / f"{self.step}-{digest_of(text)[:16]}.json"
        if not path.is_file():
            _FOLDER.mkdir(parents=True, exist_ok=True)
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_text(text, encoding="utf-8")
            partial.replace(path)
        return path.as_posix()

    @classmethod
    def unpacked(cls, word: str) -> Self:
        return cls.model_validate_json(Path(word).read_bytes())

    def run(self, threads: int) -> None:
        stop_gently_on_sigterm()
        prefix = f"[{self.label}] "
        try:
            with speaking(prefix):
                function = getattr(import_module(step_module(self.step)), self.step)
                arguments = dict(self) | {"settings": parse_settings(self.settings), "threads": threads}
                wanted = inspect.signature(function).parameters
                function(**{name: arguments[name] for name in wanted if name in arguments})
        except KeyboardInterrupt:
            sys.exit(prefix + INTERRUPTED)
        except SystemExit as end:
            if end.code == 2:
                print(prefix + BAD_INPUT, file=sys.stderr)
            raise
