"""Ways to share out work whose result does not depend on who does it."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future
from typing import Any

Mapper = Callable[[Callable, Iterable], Iterable]


class Inline(Executor):
    """Does each job at once, on the calling thread."""

    def submit(self, job: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        future: Future = Future()
        future.set_result(job(*arguments, **keywords))
        return future


def shared_out(workers: Executor, job: Callable, items: Sequence) -> list:
    """The job's result for each item. A lone one is not worth waking a thread for."""
    return list((workers.map if len(items) > 1 else map)(job, items))
