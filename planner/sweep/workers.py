"""Run many calls on Dask: on local processes, or on the cluster at an address."""

import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import dask
import psutil
from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster, Status, as_completed

from planner.scenario.errors import Fault, InputError, PlannerError
from planner.scenario.progress import log, say, update

_ONE_AT_A_TIME = threading.Lock()  # CBC is not thread-safe, and a cluster's workers may have several threads.
_LOOPBACK = "127.0.0.1"
_LOCAL_CONFIG = {
    "distributed.scheduler.worker-ttl": None,  # A worker that is deep in a solver sends no heartbeat.
    "distributed.scheduler.worker-saturation": 1.0,  # No call waits behind a long one while another worker is idle.
    "distributed.scheduler.allowed-failures": 1,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",  # These two watch over health, on the cores that the solves need.
    "distributed.admin.system-monitor.interval": "5s",
    # Dask has the allocator hand back memory at once, so that every large array would be paged in afresh.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


class Workers:
    """Functions and items must pickle. A call whose worker dies is tried again on another."""

    def __init__(self, client: Client) -> None:
        self._client = client

    def map(self, function: Callable[[Any], Any], items: Sequence[Any], label: str) -> list[Any]:
        """`function` of each item, in order. The first failure is raised."""
        answers = {}
        for position, answer in self.each(function, items, label):
            if isinstance(answer, Exception):
                raise answer
            answers[position] = answer
        return [answers[position] for position in range(len(items))]

    def each(self, function: Callable[[Any], Any], items: Sequence[Any], label: str) -> Iterator[tuple[int, Any]]:
        """Each item's position with its answer, or the exception in its place, as soon as it is known."""
        with warnings.catch_warnings(action="ignore"):  # Dask warns of large arguments, but this is sent just once.
            shared = self._client.submit(bytes, pickle.dumps(function), pure=False)
        positions = {
            self._client.submit(_call, shared, pickle.dumps(item), pure=False, priority=-position): position
            for position, item in enumerate(items)
        }
        update(label, 0, len(items))
        for done, future in enumerate(as_completed(positions, loop=self._client.loop), start=1):
            if future.cancelled():
                raise PlannerError(
                    "The connection to the Dask scheduler was lost. Check that it is running and has this version of "
                    "planner installed, and run the command again."
                )
            update(label, done, len(items))
            yield positions[future], _explained(future.exception()) if future.status == "error" else future.result()


@contextmanager
def open_workers(scheduler: str | None = None, count: int | None = None, calls: int | None = None) -> Iterator[Workers]:
    """The cluster whose scheduler is at this address, or else `count` local processes.

    By default there is one for each core, but no more than there will be `calls`.
    """
    count = count or min(CPU_COUNT, calls or CPU_COUNT)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with _remote(scheduler) if scheduler else _local(count) as client:
        yield Workers(client)


@contextmanager
def _remote(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        fix = "Check the address, such as tcp://HOST:8786, or leave the option out to use local processes."
        raise InputError(Fault("--scheduler", f"no Dask scheduler answers at {address}", fix)) from None
    with client:
        if not client.nthreads():
            say(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
        yield client


@contextmanager
def _local(count: int) -> Iterator[Client]:
    update(f"Starting workers: {count}")
    with (
        dask.config.set(_LOCAL_CONFIG),
        LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        try:
            yield client
        finally:
            _kill_workers(cluster)


def _kill_workers(cluster: LocalCluster) -> None:
    """A polite stop would wait for each worker's current solve."""
    for nanny in cluster.workers.values():
        nanny.status = Status.closing_gracefully  # So that it does not start another.
        if nanny.pid:
            with suppress(psutil.Error):
                psutil.Process(nanny.pid).kill()


def _call(function: bytes, item: bytes) -> Any:
    with _ONE_AT_A_TIME:
        log.setLevel(logging.ERROR)  # The command has given the scenario's warnings once already.
        return pickle.loads(function)(pickle.loads(item))


def _explained(error: BaseException) -> Exception:
    if isinstance(error, PlannerError):
        return error
    if isinstance(error, KilledWorker):
        return PlannerError("Each worker that tried this died: the solver crashed, or ran out of memory.")
    if isinstance(error, ImportError):
        return PlannerError(
            f"A worker failed ({error}). Install this version of planner on the scheduler and every worker."
        )
    return PlannerError(f"A worker failed unexpectedly ({type(error).__name__}: {error}).")
