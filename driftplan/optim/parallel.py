"""Running independent tasks here, on joblib processes or on a Dask cluster."""

import copy
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from driftplan.errors import InputError, SolverError, whole_number

Task = TypeVar("Task")
Result = TypeVar("Result")

POOL_START_S = 3.0  # workers start side by side, each importing the solver and loading the compiled kernels
_MAX_JOBS = 1024
_MAX_FRUITLESS_POOLS = 3  # a worker killed once is bad luck; this many pools in a row without a result is a cause
_PARENT_POLL_S = 0.5


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    on_result: Callable[[int, Result], object] | None = None,
    *,
    task_s: float,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """Return `function(task)` for every task, in order; `on_result(index, result)` hears of each as it finishes.

    `function` and the tasks must pickle. A task whose worker dies is run again, so it must have no side effects.

    The tasks run on the Dask `scheduler` if one is given, and otherwise as the caller's `joblib.parallel_config`
    says. With neither, up to `jobs` processes (by default, or at -1, one a core) are started if they save more than
    they cost. That is judged from `task_s`, a guess at the seconds a task takes, until tasks have been timed here.
    """
    check_workers(jobs, scheduler)
    results: dict[int, Result] = {}

    def record(index: int, result: Result) -> None:
        results[index] = result
        if on_result:
            on_result(index, result)

    if scheduler is not None:
        from driftplan.optim.cluster import cluster_options

        with cluster_options(scheduler) as options:
            _run_on_joblib(function, dict(enumerate(tasks)), record, options)
    else:
        _run_locally(function, tasks, record, task_s, jobs)
    return [results[index] for index in range(len(tasks))]


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    """Refuse a bad `jobs` or `scheduler` before any work is done."""
    if jobs is not None and jobs != -1:
        whole_number("jobs", jobs, least=1, most=_MAX_JOBS)
    if scheduler is not None and (not isinstance(scheduler, str) or not scheduler.strip()):
        raise InputError(f"scheduler = {scheduler!r} must be an address, such as tcp://127.0.0.1:8786")


def _run_locally(
    function: Callable[[Any], Any], tasks: Sequence[Any], record: Callable[[int, Any], None], task_s: float,
    jobs: int | None,
) -> None:
    from joblib.parallel import LokyBackend, cpu_count, get_active_backend

    backend, configured_jobs = get_active_backend()
    processes = isinstance(backend, LokyBackend)
    configured = not processes or configured_jobs is not None
    options: dict[str, Any] = {"backend": backend}
    if processes:
        options = {"backend": copy.copy(backend)}
        options["backend"].inner_max_num_threads = backend.inner_max_num_threads or 1
        if "initializer" not in backend.backend_kwargs:
            options |= {"initializer": _start_worker, "initargs": (os.getpid(),)}
    if configured and jobs != 1:
        _run_on_joblib(function, dict(enumerate(tasks)), record, options | {"n_jobs": jobs})
        return

    most = cpu_count() if jobs in (None, -1) else int(jobs)
    timed_s = 0.0
    for index, task in enumerate(tasks):
        left = len(tasks) - index
        workers = min(most, left)
        saved_s = task_s * (left + left // -workers)
        if saved_s > POOL_START_S:
            _run_on_joblib(function, dict(enumerate(tasks[index:], index)), record, options | {"n_jobs": workers})
            return
        started_s = time.perf_counter()
        result = function(task)
        if index:  # the first task's time holds imports and compiling
            timed_s += time.perf_counter() - started_s
            task_s = timed_s / index
        record(index, result)


def _run_on_joblib(
    function: Callable[[Any], Any], pending: dict[int, Any], record: Callable[[int, Any], None], options: dict[str, Any]
) -> None:
    """Run the pending tasks, starting a new pool for those that are left whenever a worker dies."""
    fruitless = 0
    while pending:
        before = len(pending)
        try:
            _drain(function, pending, record, options)
        except BrokenExecutor:
            fruitless = fruitless + 1 if len(pending) == before else 0
            if fruitless == _MAX_FRUITLESS_POOLS:
                raise SolverError(
                    f"worker processes keep dying, with {len(pending)} tasks left; if memory is short, lower jobs"
                ) from None


def _drain(
    function: Callable[[Any], Any], pending: dict[int, Any], record: Callable[[int, Any], None], options: dict[str, Any]
) -> None:
    from joblib import Parallel, delayed

    streams = options["backend"].supports_return_generator
    parallel = Parallel(return_as="generator_unordered" if streams else "list", batch_size=1, **options)
    calls = (delayed(_numbered)(function, index, task) for index, task in list(pending.items()))
    outputs: Any = ()
    try:
        with _interrupt_held("initializer" in options and parallel.n_jobs != 1):
            outputs = parallel(calls)
        for index, result in outputs:
            del pending[index]
            record(index, result)
    except BaseException as error:
        if hasattr(outputs, "throw"):
            outputs.throw(error)  # joblib kills its workers on seeing an error; merely closing would also warn
        raise


def _numbered(function: Callable[[Any], Any], index: int, task: Any) -> tuple[int, Any]:
    return index, function(task)


@contextmanager
def _interrupt_held(starting_workers: bool) -> Iterator[None]:
    """Hold Ctrl-C back while workers are spawned. They inherit the mask, so none prints a traceback as it starts."""
    if not starting_workers or not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):  # starting one would lift the mask
        tracker.ensure_running()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _start_worker(parent_pid: int) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(_PARENT_POLL_S)
        os._exit(1)

    if os.getppid() == parent_pid or os.getppid() == 1:  # a launcher may stand between the two, as on Windows
        threading.Thread(target=watch, daemon=True).start()
