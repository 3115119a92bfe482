"""What a reader of a result should know about how it was reached."""

from collections.abc import Iterable, Iterator

from costing.analytic.limited_energy import MOST_IN_FULL
from costing.analytic.run import Blend, Run
from costing.analytic.slices import Slice
from costing.load.year import WEEKS
from costing.system import System

_NOISE = 1e-9


def merged_states(slices: Iterable[Slice]) -> tuple[str, ...]:
    """A note if the outage states of variable plants and stores were too many to keep."""
    if not any(piece.net and piece.net.merged for piece in slices):
        return ()
    return (
        "Variable plants and stores have too many combinations of outages to cost one by one; "
        "rare and similar ones are merged into their mean.",
    )


def weather_notes(system: System) -> tuple[str, ...]:
    """A note if hours of unlike weather had to be costed together."""
    return system.weather[0].notes if system.weather else ()


def impossible(what: str) -> str:
    """For an approximate method's figure that no real system could have."""
    return f"This method gives {what} here, so its expansion has broken down; use the exact method."


def notes_of(blend: Blend) -> tuple[str, ...]:
    """Each note once, in a fixed order."""
    notes = [note for _, run in blend.runs for note in _notes(run)]
    limit_t = blend.main.system.co2_limit_t
    if limit_t is not None and blend.main.co2_t > limit_t:
        notes.append(
            "No dispatch of this fleet meets the CO2 limit, so these figures are for the cleanest."
        )
    return tuple(dict.fromkeys(notes))


def _notes(run: Run) -> Iterator[str]:
    system = run.system
    yield from weather_notes(system)
    for dispatch in run.dispatches:
        yield from sorted(dispatch.notes)
        yield from merged_states(dispatch.slices)
        if len(dispatch.reservoirs) > MOST_IN_FULL:
            yield (
                f"With more than {MOST_IN_FULL} energy-limited rows, their loading points come "
                "from a local search, which can miss the best dispatch."
            )
        if dispatch.binding.spent[:, :, -1].any():
            yield (
                "Hydro runs short of water even when it serves lost load alone. LOLE counts "
                "every hour that would be short without those plants."
            )
        if dispatch.seasons != [None] and system.load.weeks < WEEKS:
            yield "The load is shorter than a year, so only the seasons that it reaches apply."
        if (dispatch.hours < -_NOISE).any():
            yield impossible("a negative probability of shortfall")
    if any(cycling.rows for cycling in run.cyclings):
        yield (
            "The load has no time order, so stores are costed by Finger's charging method, with "
            "at most one cycle a day. It limits expected energy only, which overrates what short "
            "storage does for reliability; an hourly load shows that."
        )
    dearest = max((x.cost_per_mwh for x in run.order if system.units[x.row].count), default=0.0)
    if system.standing(system.stores) and 0 < dearest >= system.value_of_lost_load:
        yield (
            "Lost load is worth no more than the dearest unit's energy, so stores run to save "
            "fuel; a higher value_of_lost_load makes them run for reliability too."
        )
    noise_mwh = _NOISE * abs(run.unserved_mwh[0])
    places = (run.loading_mwh < -noise_mwh).nonzero()[0]
    if names := dict.fromkeys(system.units[run.order[place].row].name for place in places):
        yield impossible(f"a negative energy for {', '.join(names)}")
    if run.unserved_mwh[-1] < -_NOISE:
        yield impossible("a negative unserved energy")
