"""A job on one variation of a study. It is sent its inputs, so it needs no files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from threading import Lock
from traceback import format_exc
from typing import Any

from scenarios import InputError, Study, Variation
from scenarios.variations import varied

Data = dict[str, Any]

VERSION = version("firmplan")

# Each solve changes a setting that all of Pyomo shares, so a worker's threads must take turns.
_ONE_AT_A_TIME = Lock()


@dataclass(frozen=True)
class Failure:
    """Why a job has no answer. An internal fault keeps its `traceback`, for the report."""

    message: str
    traceback: str = ""

    @classmethod
    def of(cls, error: BaseException, traceback: str = "") -> "Failure":
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return cls(kind + "; ".join(str(error).splitlines()), traceback)


@dataclass(frozen=True)
class Job:
    """A call of `work(study under the variation, details)`. `version` is the client's."""

    work: Callable[[Study, Mapping[str, Any]], Data]
    variation: Variation
    details: Mapping[str, Any]
    version: str = VERSION


def run(job: Job, study: Study) -> Data | Failure:
    """Run a job. An exception comes back as a `Failure`, so that the other jobs go on."""
    if job.version != VERSION:
        return Failure(f"the worker has firmplan {VERSION}; install {job.version} on it")
    try:
        with _ONE_AT_A_TIME:
            return job.work(varied(study, job.variation), job.details)
    except (InputError, MemoryError) as error:
        return Failure.of(error)
    except Exception as error:
        return Failure.of(error, format_exc())
