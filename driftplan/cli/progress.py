"""Progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_EVERY_S = 10.0


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the counts done and in all. It draws a bar, or for a log writes a line now and then."""
    if not sys.stderr.isatty():
        logged_s, begun = time.monotonic(), False

        def log(done: int, total: int) -> None:
            nonlocal logged_s, begun
            if time.monotonic() - logged_s > _LOG_EVERY_S or (begun and done == total):
                logged_s, begun = time.monotonic(), done < total
                print(f"{what}: {done} of {total}", file=sys.stderr, flush=True)

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (what, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)
