"""A study's load: a series in time order, or periods with duration curves."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from costing.arrays import Floats, frozen
from costing.load import base, uncertain_peak
from costing.load.curves import PiecewiseLinear, Polynomial
from costing.load.normal import Normal
from scenarios import limits
from scenarios.schema.base import Day, Name, NonNegative, Positive, Record, Share, Text, is_frame


def _series(values: Any) -> Floats:
    try:
        series = frozen(values)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("must be a series of numbers") from None
    if series.ndim != 1 or not 0 < len(series) <= limits.SERIES_ROWS:
        raise ValueError(f"must be one series of 1 to {limits.SERIES_ROWS:,} numbers")
    return series


Series = Annotated[
    Floats, PlainValidator(_series), PlainSerializer(lambda a: a.tolist(), when_used="json")
]


def _by_time(frame: Any) -> Any:
    """A frame with any column of times as its index."""
    times = frame.select_dtypes(["datetime", "datetimetz"]).columns
    return frame.set_index(times[0]) if len(times) else frame


SeriesByName = Annotated[
    dict[Name, Series], BeforeValidator(lambda own: dict(_by_time(own)) if is_frame(own) else own)
]

_FORMS = ("points", "polynomial", "mean_mw", "uncertain_peak")


class UncertainPeak(Record):
    """Hoffer and Dörfner's curve: straight from the minimum to a knee, then to a random peak."""

    minimum_mw: NonNegative
    knee_mw: Positive
    knee_probability: Annotated[float, Field(gt=0, lt=1)]
    """Share of the time for which load exceeds the knee."""
    distribution: Literal["exponential", "uniform"] = "exponential"
    """Of the peak, from the knee up."""
    mean_peak_mw: Positive | None = None
    max_peak_mw: Positive | None = None
    """Instead of the mean: the uniform's upper end, or the exponential's 99.9% point."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if (self.mean_peak_mw is None) == (self.max_peak_mw is None):
            raise ValueError("give the peak in one way: either mean_peak_mw or max_peak_mw")
        self.curve(1.0)
        return self

    def curve(self, hours: float) -> base.Load:
        """Its distribution over a period."""
        mean_mw = self.mean_peak_mw or uncertain_peak.mean_peak_mw(
            self.knee_mw, self.max_peak_mw or 0.0, self.distribution
        )
        shape = self.minimum_mw, self.knee_mw, self.knee_probability
        return uncertain_peak.UncertainPeak(*shape, mean_mw, hours, distribution=self.distribution)


class Period(Record):
    """`[[load.period]]`: part of the year, in order, with its load in exactly one form."""

    name: Text = ""
    hours: Positive
    peak_mw: Positive | None = None
    """Scales `points` or `polynomial` to this peak; without it they are in MW.

    For `mean_mw` it only names the peak that reserves and forecasts refer to.
    """
    points: tuple[tuple[Share, NonNegative], ...] | None = None
    """(share of the time exceeded, load), from share 0 to share 1, joined by straight lines."""
    polynomial: Annotated[tuple[float, ...], Field(min_length=1, max_length=6)] | None = None
    """Load as a0 + a1·x + ... + a5·x⁵ in the share of time x."""
    mean_mw: Positive | None = None
    deviation_mw: NonNegative | None = None
    """With `mean_mw`: a normally distributed load."""
    uncertain_peak: UncertainPeak | None = None

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if (self.mean_mw is None) != (self.deviation_mw is None):
            raise ValueError("give mean_mw and deviation_mw together; a flat load has deviation 0")
        forms = [form for form in _FORMS if getattr(self, form) is not None]
        if not forms:
            raise ValueError(f"the period has no load; give one of {', '.join(_FORMS)}")
        if len(forms) > 1:
            raise ValueError(f"the period has its load as {' and as '.join(forms)}; keep one")
        if self.uncertain_peak and self.peak_mw:
            raise ValueError("uncertain_peak holds its own peak; remove the period's peak_mw")
        self.curve()
        return self

    def curve(self) -> base.Load:
        """The distribution of its load, in MW."""
        if self.uncertain_peak:
            return self.uncertain_peak.curve(self.hours)
        if self.mean_mw:
            return Normal(self.mean_mw, self.deviation_mw or 0.0, self.hours, self.peak_mw)
        if self.polynomial:
            scale = self._scale(Polynomial(self.polynomial, self.hours))
            return Polynomial([scale * a for a in self.polynomial], self.hours)
        points = self.points or ()
        scale = self._scale(PiecewiseLinear(points, self.hours))
        return PiecewiseLinear([(share, scale * mw) for share, mw in points], self.hours)

    def _scale(self, shape: base.Load) -> float:
        if shape.peak_mw <= 0:
            raise ValueError("the load is 0 throughout; start the curve at its peak")
        return self.peak_mw / shape.peak_mw if self.peak_mw else 1.0


class Load(Record):
    """`[load]`, with the series of `load.csv` in `mw`."""

    mw: Series | None = None
    """The whole system's. With `areas` it is not given, and is their total."""
    areas: SeriesByName = Field(default_factory=dict)
    """Each area's own, by its name."""
    shapes: SeriesByName = Field(default_factory=dict)
    """Other series on the same steps, in any scale, that stages name in place of `mw`."""
    step_minutes: Annotated[float, Field(ge=5, le=180)] = 60.0
    """Taken from the `time` column where there is one."""
    year_steps: tuple[Annotated[int, Field(ge=1)], ...] | None = None
    """Rows in each weather year, where the years differ in length; also taken from `time`."""
    start: Day | None = None
    """The first day; also taken from `time`. Dates in schedules and rules need it."""
    clock: ZoneInfo | None = None
    """Its time zone, where its own times name none. Outages given in other zones need it."""
    represents_hours: Positive | None = None
    """What a load that is not a whole year stands for; needed to plan with one."""
    forecast_sigma: Annotated[float, Field(ge=0, lt=1 / 3)] = 0.0
    period: tuple[Period, ...] = ()
    pool_periods: bool = False
    """Replace the periods by one normal load with their pooled mean and variance."""

    @property
    def steps(self) -> tuple[int, float]:
        """How many steps the series has, and the minutes in each."""
        return 0 if self.mw is None else len(self.mw), self.step_minutes

    @model_validator(mode="after")
    def _adds_up_areas(self) -> Self:
        if not self.areas:
            return self
        if "mw" in self.model_fields_set and self.mw is not None:
            raise ValueError("has both mw and areas; keep areas, whose total is the system's load")
        if len({len(mw) for mw in self.areas.values()}) > 1:
            raise ValueError("the areas' loads differ in length; give all the same steps")
        # It stays out of the fields that were set, so that `replace` adds it up anew.
        self.model_fields_set.discard("mw")
        vars(self)["mw"] = frozen(sum(mw.clip(min=0.0) for mw in self.areas.values()))
        return self

    def of_area(self, name: str | None) -> "Load":
        """One area's load by itself; without a name, the system's."""
        return self.model_copy(update={"mw": self.areas[name], "areas": {}}) if name else self


def load_settings(values: Any) -> dict[str, Any]:
    """The `[load]` of a bare series, or of a frame with one column or with one for each area.

    Times in pandas' index give the step and the first day.
    """
    if is_frame(values) and (values := _by_time(values)).shape[1] == 1:
        values = values.squeeze("columns")
    settings = {"areas" if is_frame(values) else "mw": values}
    times: Any = getattr(values, "index", None)
    if hasattr(times, "tz") and len(times) > 1:
        minutes = (times[1:] - times[:-1]).total_seconds().unique() / 60
        if len(minutes) > 1:
            raise ValueError("has times in uneven steps; fill its gaps, or give its values alone")
        settings |= {"step_minutes": float(minutes[0]), "start": times[0].date()}
    return settings
