"""Progress of a long solve: a bar on a terminal, and lines in the log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

logger = logging.getLogger("shuttle_engine")

BAR_DELAY = 1.0  # seconds; a short call shows nothing
LOG_INTERVAL = 30.0  # seconds; the log also gets a line at each tenth


@contextmanager
def progress(label: str, total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each amount of work done."""
    done, last_line = 0, time.perf_counter()
    with ExitStack() as stack:
        bar = None
        if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
            from tqdm import tqdm

            bar = stack.enter_context(
                tqdm(desc=label, total=total, unit=unit, delay=BAR_DELAY, leave=False)
            )

        def advance(amount: int) -> None:
            nonlocal done, last_line
            new_tenth = total and 10 * (done + amount) // total > 10 * done // total
            done += amount
            if bar is not None:
                bar.update(amount)
            if new_tenth or time.perf_counter() - last_line > LOG_INTERVAL:
                logger.info("%s: %d%s %ss", label, done, f" of {total}" if total else "", unit)
                last_line = time.perf_counter()

        yield advance


@lru_cache(maxsize=1)
def _pools(modules: int) -> ThreadpoolController:
    """The loaded BLAS libraries. The search is slow, so it is repeated only after an import."""
    return ThreadpoolController()


@contextmanager
def solving(label: str) -> Iterator[None]:
    """Time a solve, on one BLAS thread: more are slower at these sizes, and may round otherwise."""
    with _pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        start = time.perf_counter()
        yield
        logger.info("%s: solved in %.3f s", label, time.perf_counter() - start)
