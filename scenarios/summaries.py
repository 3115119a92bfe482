"""How each series of a study was read, and what it amounts to."""

from dataclasses import asdict, dataclass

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
