"""Where jobs run: in this process, on a Dask cluster of our own, or on somebody's scheduler."""

import logging
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from tempfile import TemporaryDirectory
from typing import Any

from planner.interrupts import on_interrupt
from planner.workers.jobs import Data, Failure, Job, run
from scenarios import InputError, Study

Answers = Iterator[tuple[str, Data | Failure]]

_LOOPBACK = "127.0.0.1"
_INSTALL = "pip install 'firmplan[dask]'"
_LOST = "the Dask scheduler has gone; run the command again; a sweep with --out resumes"
# Windows sends Ctrl-C to every process of a console, and a child inherits no handler there.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_CONNECT_SECONDS = 10
_POLL_SECONDS = 1
_LOCAL_SETTINGS = {
    "distributed.worker.multiprocessing-method": "spawn",
    # By default a worker that happens to be restarting 15 s after a crash is closed for good.
    "distributed.deploy.lost-worker-timeout": "1000d",
}


class Pool(ExitStack):
    """Runs jobs on one study. No cluster is started or joined until there is a job for it."""

    def __init__(
        self, study: Study, workers: int | None, scheduler: str | None, say: Callable[[str], None]
    ) -> None:
        super().__init__()
        if scheduler is not None and workers is not None:
            raise InputError("a scheduler has its own workers; give workers or scheduler, not both")
        if workers is not None and workers < 0:
            raise InputError("workers must be 0 or more; 0 runs the cases in this process")
        self._has_dask = find_spec("distributed") is not None
        if scheduler is not None and not self._has_dask:
            raise InputError(f"a scheduler needs Dask: {_INSTALL}")
        self._study, self._workers, self._scheduler, self._say = study, workers, scheduler, say
        self._client: Any = None

    @property
    def chosen(self) -> bool:
        """Whether the caller has said where jobs are to run."""
        return self._workers is not None or self._scheduler is not None

    def width(self, jobs: int) -> int:
        """How many of some jobs would run at once. It starts or joins the cluster to find out."""
        return min(jobs, self._processes()) if self._connected(jobs) else 1

    def answers(self, jobs: Mapping[str, Job], *, here: bool = False) -> Answers:
        """Each job's key and answer, as soon as it has one. `here` keeps them in this process."""
        if here or not self._connected(len(jobs)):
            return ((key, _run_here(job, self._study)) for key, job in jobs.items())
        return self._run_there(jobs)

    def _connected(self, jobs: int) -> bool:
        if jobs and self._workers != 0 and not self._has_dask:
            self._say(f"The cases run one by one. To run them side by side, {_INSTALL}")
            self._workers = 0
        if not jobs or self._workers == 0:
            return False
        self._client = self._client or self._connect(jobs)
        return True

    def _connect(self, jobs: int) -> Any:
        from dask.system import CPU_COUNT
        from distributed import Client

        if (address := self._scheduler) is None:
            workers = self._workers or min(CPU_COUNT, jobs)
            self._say(f"Starting {workers} local worker{'s' * (workers > 1)}")
            address = self.enter_context(_local_cluster(workers))
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); "
                "give the address that `dask scheduler` printed"
            ) from None
        self.callback(client.close)
        if not client.nthreads():
            self._say(f"Waiting for workers: start them with `dask worker {address}`")
        return client

    def _run_there(self, jobs: Mapping[str, Job]) -> Answers:
        """Run jobs on Dask, one a worker at a time, so that a dying worker loses only one."""
        from distributed import wait

        waiting, running = deque(jobs), dict[Any, str]()
        while waiting or running:
            for _ in range(min(len(waiting), self._processes() - len(running))):
                key = waiting.popleft()
                with warnings.catch_warnings():
                    # Dask advises scattering a large study, which would then die with its worker.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    running[self._client.submit(run, jobs[key], self._study, pure=False)] = key
            with suppress(TimeoutError, CancelledError), self._client.as_current():
                wait(list(running), _POLL_SECONDS, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                yield running.pop(future), _answer_of(future)
                future.release()

    def _processes(self) -> int:
        """How many workers there are now; they may join and leave during a sweep."""
        try:
            if self._client.status == "running":
                return max(len(self._client.nthreads()), 1)
        except OSError:
            pass
        raise InputError(_LOST)


def _answer_of(future: Any) -> Data | Failure:
    from distributed import KilledWorker

    if future.cancelled():
        raise InputError(_LOST)
    try:
        answer: Data | Failure = future.result()
    except KilledWorker:
        return Failure("every worker that took it died, perhaps for lack of memory")
    except Exception as error:
        return Failure.of(error)
    return answer


def _run_here(job: Job, study: Study) -> Data | Failure:
    """Run a job in this process. On Ctrl-C its best plan so far is dropped, not saved as final."""
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    with on_interrupt(interrupt):
        answer = run(job, study)
    if interrupted:
        raise KeyboardInterrupt
    return answer


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep spawned workers from rerunning the user's script, by passing it off as a package's."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Restore the environment afterwards, as Dask sets its workers' thread counts in it."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _local_cluster(workers: int) -> Iterator[str]:
    """The address of a cluster of spawned processes that listens on loopback only."""
    import dask.config
    from distributed import LocalCluster

    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
        stack.enter_context(_main_hidden())
        stack.enter_context(_environment_kept())
        scratch = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        # Only the client heeds Ctrl-C, and then stops the workers. On POSIX they inherit this.
        with on_interrupt(signal.SIG_IGN):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                memory_limit=0,
                preload=[_IGNORE_CTRL_C],
                local_directory=scratch,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        yield cluster.scheduler_address
