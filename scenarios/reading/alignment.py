"""Putting a series on other steps: longer or shorter ones of its own, or those of the load."""

from dataclasses import replace

import numpy as np

from costing.arrays import Ints
from scenarios.errors import InputError, Problem
from scenarios.reading.series_options import AlignedFile, SeriesFile
from scenarios.reading.stamps import DAY
from scenarios.reading.steps import Series
from scenarios.reading.timeline import Timeline


def resampled(series: Series, options: SeriesFile) -> Series:
    """The means over steps of `resample_minutes`, counted from midnight."""
    step, own = options.resample_minutes, series.timeline
    if step is None:
        return series
    if own is None:
        raise _error(series, None, f"has no times; remove resample_minutes from {options.section}")
    fine = int(np.gcd(step, np.gcd.reduce(own.minutes)))
    counts = own.minutes // fine
    later = fine * (np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts))
    local, steady = own.local.repeat(counts) + later, own.steady.repeat(counts) + later
    starts, first = np.unique(steady - local % step, return_index=True)
    rows, lacking = _rows_within(own, _moments(own, starts, step))
    if lacking is not None:
        ending = options.advice(
            'times = "end" if its times end their steps, or first_day or last_day'
        )
        at = int(rows[lacking].max())
        raise _error(series, at, f"{own.shown(at)} is in a step that is not whole; {ending}")
    line = replace(own, local=local[first], steady=starts, minutes=np.full_like(starts, step))
    return replace(_means(series, rows), timeline=line, year_steps=None)


def aligned(profiles: Series, load: Series, options: AlignedFile, notes: list[Problem]) -> Series:
    """Profiles with a value for each step of the load: by instant, by the clock, or row for row."""
    own, other = profiles.timeline, load.timeline
    if not (own and other and own.dated and other.dated) or options.align == "row":
        return _by_row(resampled(profiles, options), other, options, notes)
    step = other.step_minutes
    resample = options.advice(f"resample_minutes = {step}")
    if (options.resample_minutes or own.step_minutes) != step:
        raise _other_step(profiles, options.resample_minutes or own.step_minutes, step, options)
    lead = _lead(profiles, load, options, notes)
    if np.array_equal(own.steady + lead, other.steady) and own.minutes[-1] == step:
        return profiles
    moments = _moments(own, other.steady - lead, step)
    if options.align == "wrap":
        moments = _wrapped(profiles, own, moments, notes)
    rows, lacking = _rows_within(own, moments)
    if lacking is not None:
        raise _uncovered(profiles, own, other, lacking, options)
    if rows.shape[1] > 1 and not options.resample_minutes:
        times = f"{own.shown_with_offset(rows[0, 0])} against {other.shown_with_offset(0)}"
        raise _error(profiles, None, f"has steps astride the load's ({times}); {resample}")
    if rows.min() > 0 or rows.max() < len(own.local) - 1:
        message = f"is read from {own.shown(rows.min())} to {own.shown(rows.max())}, as the load is"
        notes.append(profiles.source.locate((), message))
    first = rows[:, 0]
    line = replace(own, local=own.local[first], steady=own.steady[first], minutes=other.minutes)
    return replace(_means(profiles, rows), timeline=line)


def _error(series: Series, at: int | None, message: str) -> InputError:
    return InputError(series.source.locate(() if at is None else (at,), message))


def _other_step(profiles: Series, own: int, step: int, options: AlignedFile) -> InputError:
    remedy = f"give both the same times, or {options.advice(f'resample_minutes = {step}')}"
    return _error(profiles, None, f"has steps of {own} minutes, and the load of {step}; {remedy}")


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


def _means(series: Series, rows: Ints) -> Series:
    source, first = series.source, rows[:, 0]
    files = None if source.row_files is None else source.row_files[first]
    return replace(
        series,
        values={name: values[rows].mean(axis=1) for name, values in series.values.items()},
        source=replace(source, rows=np.asarray(source.rows)[first], row_files=files),
    )


def _wrapped(profiles: Series, own: Timeline, moments: Ints, notes: list[Problem]) -> Ints:
    """Moments up to a day beyond one end of a series, moved to its other end."""
    start, span = own.steady[0], own.steady[-1] + own.minutes[-1] - own.steady[0]
    near = (moments >= start - DAY) & (moments < start + span + DAY)
    moved = np.where(near, start + (moments - start) % span, moments)
    if count := int((moved != moments).any(axis=1).sum()):
        message = (
            f"lacks {count:,} steps at one end of the load, which are taken from its other end"
        )
        notes.append(profiles.source.locate((), message))
    return moved


def _by_row(
    profiles: Series, other: Timeline | None, options: AlignedFile, notes: list[Problem]
) -> Series:
    own = profiles.timeline
    if own and other:
        if own.step_minutes != other.step_minutes:
            raise _other_step(profiles, own.step_minutes, other.step_minutes, options)
        if len(own.local) != len(other.local):
            counts = f"has {len(own.local):,} steps, and the load {len(other.local):,}"
            raise _error(profiles, None, f"{counts}; give one for each step of the load")
    if (
        own
        and own.zone
        and options.align != "row"
        and own.steady[0] % DAY == 0
        and (profiles.clocks or not (own.local - own.steady).any())
    ):
        message = (
            f"starts at {own.shown_with_offset(0)}, and is paired row for row with a load that has"
            " no dates; if that starts at another time, give it dates and a time zone"
        )
        notes.append(profiles.source.locate((), message))
    return profiles


def _lead(profiles: Series, load: Series, options: AlignedFile, notes: list[Problem]) -> int:
    """What puts the profiles' steady clock on the load's: 0 if both know their zones."""
    own, other = profiles.timeline, load.timeline
    assert own
    assert other
    if own.zone and other.zone:
        return 0
    together = own.local[0] == other.local[0]
    if own.zone or other.zone:
        zoned, bare = (profiles, load) if own.zone else (load, profiles)
        line, section = (own, SeriesFile()) if own.zone else (other, options)
        remedy = section.advice('its zone, as in time_zone = "UTC" or "Europe/Berlin",')
        name = options.subject if own.zone else "the load"
        state = f"those of {name} are in {line.zone}"
        ahead = int(line.local[0] - line.steady[0])
        if zoned.clocks:
            apart = f"{zoned.clocks[0]!r} and {zoned.clocks[1]!r}, {_hours(ahead)} apart"
            state = f"there are two columns of time in {name}, {apart}"
        message = f"does not say which time zone its times are in, and {state}; "
        # Times in UTC say nothing of the place, so a match with them is no sign of one clock.
        if not together or not (ahead or zoned.clocks or line.zone != "UTC"):
            raise _error(bare, None, message + remedy)
        notes.append(bare.source.locate((), f"{message}the local clocks are paired; {remedy}"))
    written = [line.local[0] + line.ending * line.step_minutes for line in (own, other)]
    if not together and written[0] == written[1] and len(own.local) == len(other.local):
        message = "has the same times as the load, and is paired with it, though only one of the"
        notes.append(profiles.source.locate((), f"{message} two says that they end their steps"))
        return int(other.steady[0] - own.steady[0])
    # A load that starts at 01:00 may be giving the ends of its steps, so nothing is cut to fit it.
    if not together and other.local[0] % DAY:
        raise _uncovered(profiles, own, other, 0, options)
    at = max(int(np.searchsorted(own.local, other.local[0], side="right")) - 1, 0)
    return int((other.steady[0] - other.local[0]) - (own.steady[at] - own.local[at]))


def _hours(minutes: int) -> str:
    return f"{abs(minutes) / 60:,g} hour{'' if abs(minutes) == 60 else 's'}"


def _uncovered(
    profiles: Series, own: Timeline, other: Timeline, at: int, options: AlignedFile
) -> InputError:
    """The profiles lack the step `at` of the load."""
    zoned = own.zone and other.zone
    starts, ends = (
        int(own.steady[end] - other.steady[end] if zoned else own.local[end] - other.local[end])
        for end in (0, -1)
    )
    row, message = None, f"has nothing for {other.shown_with_offset(at)} in the load"
    if at == 0 and starts:
        times = f"{own.shown_with_offset(0)} stands against {other.shown_with_offset(0)}"
        way = "later" if starts > 0 else "earlier"
        row, message = 0, f"{times} at the start of the load, and is {_hours(starts)} {way}"
    elif ends < 0:
        times = f"{own.shown_with_offset(-1)}, and the load at {other.shown_with_offset(-1)}"
        row, message = len(own.local) - 1, f"ends at {times}, {_hours(ends)} later"
    remedy = options.advice('align = "row"') + " to pair the rows whatever their times"
    if zoned and 0 < abs(starts) <= DAY and options.align != "wrap":
        remedy = options.advice('align = "wrap"') + " to take what is lacking from the other end"
    elif not zoned and 0 < abs(starts) <= DAY:
        remedy = 'state the time_zone of each, or times = "end" for one whose times end its steps'
    return _error(profiles, row, f"{message}; give both the same times, or {remedy}")
