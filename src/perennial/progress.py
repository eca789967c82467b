"""A line of news every few seconds from long work."""

import logging
import time

INTERVAL_SECONDS = 2.0


class Ticker:
    """Its records have the attribute `tick`: each takes the place of the one before."""

    def __init__(self, logger: logging.Logger) -> None:
        self._logger = logger
        self._last = time.monotonic()

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._last >= INTERVAL_SECONDS

    def tell(self, news: str) -> None:
        if self.is_due:
            self._logger.info(news, extra={"tick": True})
            self._last = time.monotonic()


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
