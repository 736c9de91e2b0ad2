"""Where jobs are done: in this process, in local processes, or on a Dask cluster."""

import pickle
import signal
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from traceback import format_exception
from typing import Any, Protocol

from mseteach.support import limits
from mseteach.support.errors import InputError, StageError, shown, warn
from mseteach.support.settings import require_whole
from mseteach.support.version import __version__

Job = Callable[[], Any]

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_WORKER_DIED = (
    "A worker process died before it finished. Either memory ran out, so try fewer workers, or "
    "one of your functions crashed it, so try a few replicates without workers."
)
_CLUSTER_GONE = "The Dask cluster was shut down, cannot be reached, or cancelled the work."


class Pool(Protocol):
    """Other processes. The futures of `submit` have ``result`` and ``add_done_callback``."""

    deaths: tuple[type[BaseException], ...]
    """What a future raises if its worker died, and it will not be tried again."""

    def size(self) -> int:
        """How many jobs can be done at once."""

    def submit(self, *call: Any) -> Any:
        """Start a function on its arguments."""

    def stop(self, futures: list[Any]) -> None:
        """Give up these unfinished jobs, and leave nothing behind."""


class _Processes:
    deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor: Any = None

    def size(self) -> int:
        return self._workers

    def submit(self, *call: Any) -> Any:
        if self._executor is None:
            from joblib.externals.loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(
                self._workers,
                initializer=signal.signal,  # an interrupt is for this process to act on
                initargs=(signal.SIGINT, signal.SIG_IGN),
                env=ONE_THREAD,
            )
        return self._executor.submit(*call)

    def stop(self, futures: list[Any]) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=bool(futures))


class _Cluster:
    def __init__(self, client: Any) -> None:
        distributed: Any = sys.modules.get("distributed")  # whoever has a client has imported it
        if not (distributed and isinstance(client, distributed.Client)) or client.asynchronous:
            raise InputError(
                f"client is {shown(client)}; it must be a dask.distributed.Client that is not "
                "asynchronous."
            )
        self.deaths: tuple[type[BaseException], ...] = (distributed.KilledWorker,)
        self._client, self._warned = client, False

    def size(self) -> int:
        if self._client.status != "running":
            raise InputError(f"The Dask client is {self._client.status}; it must be running.")
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise StageError(_CLUSTER_GONE) from error
        if not (threads or self._warned):
            self._warned = True
            warn("The Dask cluster has no workers. Waiting for one; interrupt to give up.")
        return max(threads, 1)

    def submit(self, *call: Any) -> Any:
        return self._client.submit(*call, pure=False)

    def stop(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            with suppress(OSError, RuntimeError):  # a cluster that is gone has nothing to cancel
                self._client.cancel(futures)


def pool_for(workers: int, client: Any) -> Pool | None:
    """The pool that a user's arguments ask for, or None for this process. Nothing is started yet."""
    require_whole("workers", workers, 1, limits.WORKERS)
    if client is None:
        return _Processes(int(workers)) if workers > 1 else None
    if workers > 1:
        raise InputError(f"workers is {workers}; it must be left out when there is a client.")
    return _Cluster(client)


def finish(
    jobs: Sequence[Job], pool: Pool | None, waiting: Callable[[], None] = lambda: None
) -> Generator[tuple[int, Any], None, None]:
    """Yield each job's position and result as it ends. Closing the iterator cancels the rest.

    At most two jobs for each worker are out at a time, so results cannot pile up. ``waiting`` is
    called twice a second while none ends.
    """
    if pool is None:
        yield from ((position, job()) for position, job in enumerate(jobs))
        return
    out: dict[Any, int] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    sent = 0
    try:
        while out or sent < len(jobs):
            room = max(2 * pool.size() - len(out), 0)
            for job in jobs[sent : sent + room]:
                future = pool.submit(_do, _packed(job), __version__)
                out[future], sent = sent, sent + 1
                future.add_done_callback(ended.put)
            future = None
            with suppress(Empty):  # waking lets a cluster grow, and lets Windows interrupt
                future = ended.get(timeout=0.5)
            if future is None:
                waiting()
            else:
                result = future.result()
                if isinstance(result, Exception):
                    raise result
                yield out.pop(future), result
    except pool.deaths as error:
        raise StageError(_WORKER_DIED) from error
    except CancelledError as error:
        raise StageError(_CLUSTER_GONE) from error
    finally:
        pool.stop(list(out))


def _packed(job: Job) -> bytes:
    """A job with the notebook's functions, and the variables that they read, copied in."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:  # an object's own pickling can raise anything
        raise InputError(
            f"The procedure cannot be sent to workers ({error}). Its functions must not use an "
            "open file, a widget or a client from outside themselves."
        ) from None


def _do(packed: bytes, version: str) -> Any:
    """In a worker: a job's result, or our error in a form that is sure to travel."""
    if version != __version__:
        return InputError(f"A worker has mseteach {__version__}; it must have {version}, as here.")
    try:
        job = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        return InputError(
            f"A worker cannot load the procedure ({error}). Install that module on every worker, "
            "or define the function in the notebook."
        )
    try:
        return job()
    except StageError as error:
        plain = StageError(str(error))
        if error.__cause__:
            plain.add_note("".join(["In a worker:\n", *format_exception(error.__cause__)]))
        return plain
