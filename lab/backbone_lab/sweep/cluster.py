"""Spread cases over Dask workers."""

import logging
import signal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any

import distributed

from backbone_lab.errors import AbortedError, InputError
from backbone_lab.options.sweeping import SweepOptions
from backbone_lab.sweep.grid import Case
from backbone_lab.sweep.measure import describe, measure
from backbone_lab.sweep.sheet import Row

CONNECT_TIMEOUT_S = 10
_KILLED = "every worker that took this run died, as one does when it runs out of memory"
_IN_FLIGHT = 2000  # more would only fill the scheduler's memory

_dask: Any = distributed  # it has few type annotations


@contextmanager
def connect(options: SweepOptions) -> Iterator[Any]:
    with ExitStack() as stack:
        address = options.scheduler
        if not address:
            with _ctrl_c_held():
                address = stack.enter_context(_local_cluster(options.workers))
        try:
            client = _dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {options.scheduler}: {error}") from None
        yield stack.enter_context(client)


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Workers started here inherit the mask, so a terminal's Ctrl-C reaches only the sweep."""
    resource_tracker.ensure_running()  # its first start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _local_cluster(workers: int | None) -> Any:
    return _dask.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,  # a run holds the interpreter's lock
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


def rows(client: Any, cases: Sequence[Case]) -> Iterator[tuple[Case, Row]]:
    """A row for each case, as it ends. Dask gives a dead worker's cases to the others."""
    waiting, running = iter(cases), {}
    completed = _dask.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for case in islice(waiting, count):
            future = client.submit(measure, case, pure=False)
            running[future.key] = case
            completed.add(future)

    submit(_IN_FLIGHT)
    for future in completed:
        case = running.pop(future.key)
        if future.status == "cancelled":
            raise AbortedError("the connection to the scheduler was lost")
        try:
            row = future.result()
        except _dask.KilledWorker:
            row = describe(case) | {"status": "error", "detail": _KILLED}
        except Exception as error:
            if future.status != "error":
                raise AbortedError(f"the cluster failed: {error}") from None
            row = describe(case) | {"status": "error", "detail": f"{type(error).__name__}: {error}"}
        yield case, row
        submit(1)
