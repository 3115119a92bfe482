"""Putting series that share their steps on others: longer or shorter ones, or the load's."""

from dataclasses import replace

import numpy as np

from costing.arrays import Ints
from scenarios.errors import InputError, Problem
from scenarios.reading.series_options import AlignedFile, SeriesFile
from scenarios.reading.stamps import DAY
from scenarios.reading.steps import Series
from scenarios.reading.timeline import Timeline


def resampled(group: dict[str, Series], options: SeriesFile) -> dict[str, Series]:
    """The means over steps of `resample_minutes`, counted from midnight."""
    step, one = options.resample_minutes, next(iter(group.values()))
    if step is None:
        return group
    if not (own := one.timeline):
        raise InputError(
            one.problem(f"has no times; remove resample_minutes from {options.section}")
        )
    part = np.gcd(step, np.gcd.reduce(own.minutes))
    fine = own.divided(own.minutes // part, np.full_like(own.minutes, part))
    starts, first = np.unique(fine.steady - fine.local % step, return_index=True)
    rows, lacking = _rows_within(own, _moments(own, starts, step))
    if lacking is not None:
        remedy = options.advice(
            'times = "end" if its times end their steps, or first_day or last_day'
        )
        at = int(rows[lacking].max())
        raise InputError(
            one.problem(f"{own.shown(at)} is in a step that is not whole; {remedy}", at)
        )
    line = replace(own, local=fine.local[first], steady=starts, minutes=np.full_like(starts, step))
    return _means(group, rows, line)


def aligned(
    group: dict[str, Series], load: Series, options: AlignedFile, notes: list[Problem]
) -> dict[str, Series]:
    """With a value for each step of the load: by instant, by the clock, or row for row."""
    one = next(iter(group.values()))
    own, other = one.timeline, load.timeline
    if (
        own
        and other
        and (step := options.resample_minutes or own.step_minutes) != other.step_minutes
    ):
        state = f"has steps of {step} minutes, and the load of {other.step_minutes}"
        remedy = options.advice(f"resample_minutes = {other.step_minutes}")
        raise InputError(one.problem(f"{state}; give both the same times, or {remedy}"))
    if not (own and other and own.dated and other.dated) or options.align == "row":
        in_utc = own and own.zone and (own.twins or not (own.local - own.steady).any())
        if own and in_utc and options.align != "row" and own.steady[0] % DAY == 0:
            message = (
                f"starts at {own.shown(0, True)}, and is paired row for row with a load that has no"
                " dates; if that starts at another time, give it dates and a time zone"
            )
            notes.append(one.problem(message))
        return resampled(group, options)
    lead = _lead((one, own), (load, other), options, notes)
    if np.array_equal(own.steady + lead, other.steady) and own.minutes[-1] == other.step_minutes:
        return group
    moments = _moments(own, other.steady - lead, other.step_minutes)
    if options.align == "wrap":
        start, span = own.steady[0], own.steady[-1] + own.minutes[-1] - own.steady[0]
        beyond = ((moments - start) // span != 0) & (
            np.abs(moments - start - span / 2) <= span / 2 + DAY
        )
        moments = np.where(beyond, start + (moments - start) % span, moments)
        if count := beyond.any(axis=1).sum():
            message = (
                f"lacks {count:,} steps at one end of the load, which are taken from its other end"
            )
            notes.append(one.problem(message))
    rows, lacking = _rows_within(own, moments)
    if lacking is not None:
        raise InputError(one.problem(*_uncovered(own, other, lacking, options)))
    if rows.shape[1] > 1 and not options.resample_minutes:
        times = f"{own.shown(rows[0, 0], True)} against {other.shown(0, True)}"
        remedy = options.advice(f"resample_minutes = {other.step_minutes}")
        raise InputError(one.problem(f"has steps astride the load's ({times}); {remedy}"))
    if rows.min() > 0 or rows.max() < len(own.local) - 1:
        message = f"is read from {own.shown(rows.min())} to {own.shown(rows.max())}, as the load is"
        notes.append(one.problem(message))
    first = rows[:, 0]
    line = replace(own, local=own.local[first], steady=own.steady[first], minutes=other.minutes)
    return _means(group, rows, line)


def _moments(own: Timeline, starts: Ints, step: int) -> Ints:
    """For each new step, the starts of equal parts of it that each lie within one old step."""
    fine = np.gcd.reduce([step, np.gcd.reduce(own.minutes), abs(starts[0] - own.steady[0])])
    return np.asarray(starts[:, None] + np.arange(0, step, fine))


def _rows_within(own: Timeline, moments: Ints) -> tuple[Ints, int | None]:
    """The step that holds each moment, and the first row of moments of which one has none."""
    rows = np.maximum(np.searchsorted(own.steady, moments, side="right") - 1, 0)
    into = moments - own.steady[rows]
    lacking = ((into < 0) | (into >= own.minutes[rows])).any(axis=1)
    return rows, int(lacking.argmax()) if lacking.any() else None


def _means(group: dict[str, Series], rows: Ints, line: Timeline) -> dict[str, Series]:
    return {
        name: Series(
            own.values[rows].mean(axis=1), own.source.take(rows[:, 0]), own.heading, own.unit, line
        )
        for name, own in group.items()
    }


def _lead(
    timed: tuple[Series, Timeline],
    timed_load: tuple[Series, Timeline],
    options: AlignedFile,
    notes: list[Problem],
) -> int:
    """What puts a series' steady clock on the load's: 0 if both know their zones."""
    (one, own), (load, other) = timed, timed_load
    if own.zone and other.zone:
        return 0
    together = own.local[0] == other.local[0]
    if own.zone or other.zone:
        line, name, bare, section = (
            (own, options.subject, load, SeriesFile())
            if own.zone
            else (other, "the load", one, options)
        )
        ahead, state = line.local[0] - line.steady[0], f"those of {name} are in {line.zone}"
        if line.twins:
            state = f"there are two columns of time in {name}, {line.twins}, {_hours(ahead)} apart"
        message = f"does not say which time zone its times are in, and {state}"
        remedy = section.advice('its zone, as in time_zone = "UTC" or "Europe/Berlin",')
        # Times in UTC say nothing of the place, so a match with them is no sign of one clock.
        if not together or (line.zone == "UTC" and not line.twins):
            raise InputError(bare.problem(f"{message}; {remedy}"))
        notes.append(bare.problem(f"{message}; the local clocks are paired; {remedy}"))
    written = {line.local[0] + line.ending * line.step_minutes for line in (own, other)}
    if not together and len(written) == 1 and len(own.local) == len(other.local):
        message = "has the same times as the load, and is paired with it, though only one of the"
        notes.append(one.problem(f"{message} two says that they end their steps"))
        return int(other.steady[0] - own.steady[0])
    # A load that starts at 01:00 may be giving the ends of its steps, so nothing is cut to fit it.
    if not together and other.local[0] % DAY:
        raise InputError(one.problem(*_uncovered(own, other, 0, options)))
    at = max(int(np.searchsorted(own.local, other.local[0], side="right")) - 1, 0)
    return int((other.steady[0] - other.local[0]) - (own.steady[at] - own.local[at]))


def _hours(minutes: int) -> str:
    return f"{abs(minutes) / 60:,g} hour{'' if abs(minutes) == 60 else 's'}"


def _uncovered(
    own: Timeline, other: Timeline, at: int, options: AlignedFile
) -> tuple[str, int | None]:
    """The message and the row, for a series that lacks the step `at` of the load."""
    zoned, ends = own.zone and other.zone, [0, -1]
    start, end = (
        own.steady[ends] - other.steady[ends] if zoned else own.local[ends] - other.local[ends]
    )
    row, message = None, f"has nothing for {other.shown(at, True)} in the load"
    if at == 0 and start:
        times = f"{own.shown(0, True)} stands against {other.shown(0, True)}"
        way = "later" if start > 0 else "earlier"
        row, message = 0, f"{times} at the start of the load, and is {_hours(start)} {way}"
    elif end < 0:
        times = f"{own.shown(-1, True)}, and the load at {other.shown(-1, True)}"
        row, message = len(own.local) - 1, f"ends at {times}, {_hours(end)} later"
    remedy = options.advice('align = "row"') + " to pair the rows whatever their times"
    if zoned and 0 < abs(start) <= DAY and options.align != "wrap":
        remedy = options.advice('align = "wrap"') + " to take what is lacking from the other end"
    elif not zoned and 0 < abs(start) <= DAY:
        remedy = 'state the time_zone of each, or times = "end" for one whose times end its steps'
    return f"{message}; give both the same times, or {remedy}", row
