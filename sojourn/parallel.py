"""Threads and progress. Work is cut the same way on any number of cores, so results do not depend on it."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from sys import stderr
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

QUIET_SECONDS = 10
log = logging.getLogger(__name__)


class Workers:
    """A thread pool whose `map` keeps order. The compiled loops release the GIL."""

    def __init__(self, threads: int = 1) -> None:
        self._pool = ThreadPoolExecutor(threads)

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item], title: str = ""
    ) -> Iterator[Result]:
        results = self._pool.map(function, items)
        return progress(results, len(items), title) if title else results


def progress(items: Iterable[Item], total: int, title: str) -> Iterator[Item]:
    """Show a bar on a terminal, or else log a line every few seconds."""
    if stderr.isatty():
        from tqdm import tqdm

        yield from tqdm(items, title, total, leave=False, delay=1)
        return
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last > QUIET_SECONDS:
            log.info("%s: %d of %d", title, done, total, extra={"show": True})
            last = time.monotonic()


def batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
