"""A study's load: a series in time order, or periods with duration curves."""

from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from costing.arrays import Floats, frozen
from scenarios.schema.base import NonNegative, Positive, Record, Share

Series = Annotated[
    Floats, PlainValidator(frozen), PlainSerializer(lambda a: a.tolist(), when_used="json")
]


class UncertainPeak(Record):
    """Hoffer and Dörfner's curve: straight from the minimum to a knee, then to a random peak."""

    minimum_mw: NonNegative
    knee_mw: Positive
    knee_probability: Annotated[float, Field(gt=0, lt=1)]
    """Share of the time for which load exceeds the knee."""
    distribution: Literal["exponential", "uniform"] = "exponential"
    mean_peak_mw: Positive | None = None
    max_peak_mw: Positive | None = None
    """Instead of the mean: the uniform's upper end, or the exponential's 99.9% point."""


class Period(Record):
    """`[[load.period]]`: part of the year, in order, with its load in exactly one form."""

    name: str = ""
    hours: Positive
    peak_mw: Positive | None = None
    """Scales `points` or `polynomial` to this peak; without it they are in MW."""
    points: tuple[tuple[Share, NonNegative], ...] | None = None
    """(share of the time exceeded, load), from share 0 to share 1, joined by straight lines."""
    polynomial: Annotated[tuple[float, ...], Field(min_length=1, max_length=6)] | None = None
    """Load as a0 + a1·x + ... + a5·x⁵ in the share of time x."""
    mean_mw: Positive | None = None
    deviation_mw: NonNegative | None = None
    uncertain_peak: UncertainPeak | None = None


class Load(Record):
    """`[load]`, with the series of `load.csv` in `mw`."""

    mw: Series | None = None
    step_minutes: Annotated[float, Field(ge=5, le=180)] = 60.0
    """Taken from the `time` column where there is one."""
    year_steps: tuple[Annotated[int, Field(ge=1)], ...] | None = None
    """Rows in each weather year, where the years differ in length; also taken from `time`."""
    represents_hours: Positive | None = None
    """What a load that is not a whole year stands for; needed to plan with one."""
    forecast_sigma: Annotated[float, Field(ge=0, lt=1 / 3)] = 0.0
    period: tuple[Period, ...] = ()
    pool_periods: bool = False
    """Replace the periods by one normal load with their pooled mean and variance."""
