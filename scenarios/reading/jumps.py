"""Jumps in the times of a series: those that a calendar explains, and what to say of the rest."""

from collections.abc import Mapping
from typing import NamedTuple

from scenarios.reading.clock_changes import clock_changes, goes_forward
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, shown

_CLOCK_SLACK = 150
"""Minutes from a change of the clocks to its jump, as files differ in the hour that they skip."""


class Jump(NamedTuple):
    """After the local time `minute` comes one `skipped` minutes later than a `step` would give."""

    minute: int
    skipped: int
    step: int

    def starts_a_year(self, first: int) -> bool:
        """Whether it leaves out whole years, as between the weather years 2007 and 2012."""
        due = self.minute + self.step
        since = {shown(minute)[4:] for minute in (due, due + self.skipped, first)}
        return self.skipped >= 365 * DAY and len(since) == 1

    def skips_leap_day(self) -> bool:
        around = shown(self.minute + self.step)[4:], shown(self.minute)[4:]
        return self.skipped == DAY and "-02-29 00:00" in around

    def is_gap(self) -> bool:
        """Whether whole steps are missing."""
        return self.skipped > 0 and self.skipped % self.step == 0

    def may_be_spring(self) -> bool:
        """Whether it skips an hour when many clocks go forward."""
        return self.skipped == 60 and goes_forward(self.minute, _slack(self.step, False))


def when(minute: int, dated: bool) -> str:
    """A time as a message gives it."""
    return shown(minute) if dated else f"{shown(minute)[-5:]} on day {minute // DAY + 1}"


def _slack(step: int, numbered: bool) -> int:
    return DAY + _CLOCK_SLACK if numbered else max(_CLOCK_SLACK, step + 60)


def daylight_saving(jumps: Mapping[int, Jump], first: int, last: int, numbered: bool) -> set[int]:
    """Which jumps in times that state no zone are changes of the clock."""
    slack = _slack(max(jump.step for jump in jumps.values()), numbered)
    return clock_changes({at: jump[:2] for at, jump in jumps.items()}, first, last, slack)


def filling(minutes: int, options: SeriesFile) -> str:
    """The remedy for a gap: to bridge it if it is short, or else to leave it out."""
    if minutes > DAY:
        return options.advice("first_day or last_day") + " to read only the days that are whole"
    return options.advice(f"fill_hours = {-(-minutes // 60)}") + " to interpolate"


def jump_message(jump: Jump, dated: bool, turned: int | None, options: SeriesFile) -> str:
    """The cause and the remedy. `turned` is how far the clock moves at it, if its zone is known."""
    minute, skipped, step = jump
    before, after = when(minute, dated), when(minute + step + skipped + (turned or 0), dated)
    if turned and skipped == -turned > 0:
        return (
            f"the clocks go back after {before}, and the hour that they repeat is given only once;"
            f" add it, or {filling(skipped, options)}"
        )
    if skipped == -step:
        return f"{after} is given twice; keep one row for each time"
    if skipped < -step:
        return f"{after} follows {before}; keep one row for each time, in order"
    if not jump.is_gap():
        return f"{after} follows {before}, and other steps are {step} minutes; use one step"
    first, last = when(minute + step, dated), when(minute + skipped, dated)
    span = first if skipped == step else f"{first} to {last}"
    if turned is None and dated and jump.may_be_spring():
        return (
            f"{span} is missing; if the clocks went forward then, it is the hour that they repeat"
            f" in autumn that lacks its second value. Add it, or {filling(skipped, options)}"
        )
    rows = "a row for it" if skipped == step else f"those {skipped // step:,} rows"
    return f"{span} is missing; add {rows}, or {filling(skipped, options)}"
