"""A line of news every few seconds from long work."""

import logging
import time

INTERVAL_SECONDS = 5.0


class Ticker:
    def __init__(self, logger: logging.Logger) -> None:
        self._logger, self._last = logger, time.monotonic()

    def tell(self, news: str) -> None:
        if time.monotonic() - self._last >= INTERVAL_SECONDS:
            self._logger.info(news)
            self._last = time.monotonic()
