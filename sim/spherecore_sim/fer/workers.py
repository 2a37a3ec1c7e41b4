"""Where batches of frames run: in this process, on the local cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

from spherecore._support.programs import stop_programs
from spherecore._support.progress import Progress
from spherecore.errors import InputError, ToolError

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 1024
_TASKS_PER_WORKER = 2
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """`submit(function, task)` starts a task and gives its future. None means: run it here."""

    submit: Callable[[Callable[[Any], Any], Any], Any] | None = None
    count: Callable[[], int] = lambda: 1

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        """Results in the order of the tasks. Closing this cancels the tasks started ahead."""
        if self.submit is None:
            yield from map(function, tasks)
            return
        waiting = iter(tasks)
        running: deque[Any] = deque()
        try:
            while True:
                room = _TASKS_PER_WORKER * max(1, self.count()) - len(running)
                running.extend(
                    self.submit(function, task) for task in islice(waiting, max(0, room))
                )
                if not running:
                    return
                yield running[0].result()
                running.popleft()
        finally:
            for future in running:
                future.cancel()


def start_workers(
    count: int | None, scheduler: str | None, progress: Progress
) -> AbstractContextManager[Workers]:
    """The cluster at `scheduler`, or else `count` local processes: by default, one per core.

    Args:
        count: How many local processes. With 1, tasks run in this process.
        scheduler: The address of a Dask scheduler.
        progress: Told if the cluster has no workers yet.

    Returns:
        A context in which the workers live.

    Raises:
        InputError: If both are given, or the count is out of range.
    """
    if scheduler is not None:
        if count is not None:
            raise InputError("a cluster brings its own workers; give a scheduler or a worker count")
        return _cluster(scheduler, progress)
    count = _cores() if count is None else count
    if not 1 <= count <= MAX_WORKERS:
        raise InputError(f"{count} workers cannot run; give 1 to {MAX_WORKERS}")
    return nullcontext(Workers()) if count == 1 else _processes(count)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    # Forking a process that runs threads, as a progress bar does, can deadlock.
    context = multiprocessing.get_context("spawn")
    # Workers live as long as this pipe stays open, so even a killed run leaves none behind.
    lifeline, held_end = context.Pipe(duplex=False)
    # Workers end without tidying, so their temporary files go in a folder of ours.
    scratch = tempfile.TemporaryDirectory(prefix="spherecore", ignore_cleanup_errors=True)
    pool = ProcessPoolExecutor(count, context, _follow_parent, (lifeline, scratch.name))
    # Submitting may start a worker. In this thread Ctrl-C cannot leave one half started.
    starter = ThreadPoolExecutor(1, initializer=_block_signals)

    def submit(function: Callable[[Any], Any], task: Any) -> Any:
        return starter.submit(pool.submit, function, task).result()

    try:
        # A worker that reruns a script with no main guard fails on this line, before it can wait
        # for ever on the results that its parent has claimed.
        submit(int, 0)
        yield Workers(submit, lambda: count)
    except BrokenExecutor:
        held_end.close()  # The other workers do not hear the pool's SIGTERM.
        raise ToolError(
            "a worker process died; if memory ran out, use fewer workers, and in a script, "
            "start the run under `if __name__ == '__main__':`. Run it again to resume"
        ) from None
    except KeyboardInterrupt:
        held_end.close()  # Do not wait for the tasks under way.
        raise
    finally:
        starter.shutdown()
        pool.shutdown(cancel_futures=True)
        held_end.close()
        scratch.cleanup()


def _block_signals() -> None:
    """Workers inherit this: a signal to the whole group is for their parent to act on."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})


def _follow_parent(lifeline: Any, scratch: str) -> None:
    def exit_with_parent() -> None:
        lifeline.poll(None)
        stop_programs()
        os._exit(0)

    tempfile.tempdir = scratch
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str, progress: Progress) -> Iterator[Workers]:
    with _connect(address) as client:
        if not client.nthreads():
            progress(f"Waiting for a worker to join; start one with `dask worker {address}`")

        def submit(function: Callable[[Any], Any], task: Any) -> Any:
            # Sent as bytes, because a Dask worker crashes on a task that it cannot unpickle.
            job = pickle.dumps(partial(function, task))
            return client.submit(lambda data: pickle.loads(data)(), job, pure=False)

        try:
            # Dask runs the tasks of a lost worker again elsewhere.
            yield Workers(submit, lambda: sum(client.nthreads().values()))
        except ImportError as error:
            raise ToolError(
                f"a worker cannot load its task ({error}); install this spherecore on every worker"
            ) from None


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    """A Dask client whose failures are each reported in one line."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise ToolError("a cluster needs Dask: pip install 'spherecore[cluster]'") from None
    try:
        # A client that is given a malformed address hangs as it closes.
        dask.comm.resolve_address(address)
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); "
            "start one with `dask scheduler`, and give the address that it prints"
        ) from None
    try:
        yield client
    except (CancelledError, ConnectionError, dask.comm.CommClosedError, dask.KilledWorker) as error:
        cause = str(error).partition("\n")[0]
        raise ToolError(f"the cluster failed ({cause}); run it again to resume") from None
    finally:
        # Closing after the scheduler is lost would log a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        client.close()
        log.disabled = was_disabled
