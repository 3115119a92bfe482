"""How each series of a study was read, and what it amounts to."""

from dataclasses import asdict, dataclass

import numpy as np

from costing.arrays import Floats
from scenarios.schema.origin import SeriesOrigin
from scenarios.schema.study import Study


@dataclass(frozen=True, kw_only=True)
class SeriesSummary(SeriesOrigin):
    """The load, an area's, or a profile, whose peak and energy are those of 1 MW of plant."""

    name: str
    kind: str
    steps: int
    step_minutes: float
    peak_mw: float
    energy_mwh: float


def summaries(study: Study) -> list[SeriesSummary]:
    """The load, if it is a series, each area's, and each profile."""
    step, origin = study.load.step_minutes, study._origin

    def summary(name: str, kind: str, values: Floats, read: SeriesOrigin) -> SeriesSummary:
        return SeriesSummary(
            **asdict(read),
            name=name,
            kind=kind,
            steps=len(values),
            step_minutes=step,
            peak_mw=float(values.max()),
            energy_mwh=float(values.clip(min=0.0).sum()) * step / 60,
        )

    load = [] if study.load.mw is None else [summary("load", "load", study.load.mw, origin.load)]
    load += [
        summary(name, "area", mw, origin.areas.get(name, SeriesOrigin()))
        for name, mw in study.load.areas.items()
    ]
    return load + [
        summary(name, "profile", values, origin.profiles.get(name, SeriesOrigin()))
        for name, values in study.profiles.items()
    ]


def step_times(study: Study) -> list[str] | None:
    """When each step of the load starts, in ISO 8601 with any offset; None if it has no dates."""
    load, times = study.load, study._origin.times
    if times is None:
        if load.start is None or load.mw is None or load.represents_hours is not None:
            return None
        minutes = np.rint(load.step_minutes * np.arange(len(load.mw))).astype("timedelta64[m]")
        return list(np.datetime_as_string(np.datetime64(load.start) + minutes).tolist())
    texts: list[str] = np.datetime_as_string(times.local.astype("datetime64[m]")).tolist()
    if times.zone is None:
        return texts
    ahead = (times.local - times.steady).tolist()
    offsets = {m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(ahead)}
    return [text + offsets[minutes] for text, minutes in zip(texts, ahead, strict=True)]
