"""What a reader of a result should know about how it was reached."""

from collections.abc import Iterable, Iterator

from costing.analytic.limited_energy import MOST_IN_FULL
from costing.analytic.run import Blend, Run
from costing.analytic.slices import Slice
from costing.load.year import WEEKS
from costing.simulation.outages import ASSUMED_MTTR_HOURS, can_fail
from costing.system import System
from costing.wording import listed

SOURCE_OF_RISK = "Risk is from the"
"""How the note begins that says who is believed."""

_NOISE = 1e-9
_SHORT_OF_WATER = (
    "Hydro runs short of water even when it serves lost load alone. It is taken to run at the "
    "highest capacity that its water sustains, so load is lost at the peaks."
)
_STORES_REACT = (
    "For risk, stores react to outages: they discharge only into a deficit and refill from any "
    "spare capacity. Energies and fuel follow their economic schedule."
)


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


def notes_on_the_chain(system: System) -> Iterator[str]:
    """What the chain's figures assume, and how far they may be off."""
    yield _STORES_REACT
    yield (
        f"{SOURCE_OF_RISK} Markov chain, which on fleets of this kind is within 15% of a long "
        "simulation."
    )
    yield from _assumed_repairs(system)


def notes_on_simulated(
    system: System, why: str, draws: str, error: float | None, short_of_water: bool
) -> Iterator[str]:
    """The same for the quick simulation. `error` is LOLE's as a share, or None if that is 0."""
    if system.has_reacting_stores:
        yield _STORES_REACT
    if error is None:
        outcome = f"No load was lost in {draws}, so the risk is too small for it to measure."
    elif error:
        outcome = f"On {draws} of fixed draws, LOLE has a standard error of {error:.1%}."
    else:
        outcome = "No outage bears on it, so it has no sampling error."
    yield f"{SOURCE_OF_RISK} simulation, because {why}. {outcome}"
    if system.has_reacting_stores:
        yield from _assumed_repairs(system)
    if short_of_water:
        yield _SHORT_OF_WATER


def _assumed_repairs(system: System) -> Iterator[str]:
    failing = (unit for unit in system.units if unit.dispatchable and can_fail(unit))
    if names := listed(unit.name for unit in failing if not unit.mttr_hours):
        yield (
            f"Repairs are taken to last {ASSUMED_MTTR_HOURS:g} hours for {names}: no mttr_hours. "
            "If they take longer, stores empty more often and the risk is higher."
        )


def foresight_notes(reacting_mwh: float, scheduled_mwh: float) -> Iterator[str]:
    """Stores that react know nothing of the days ahead, which tells in shortages that recur."""
    if reacting_mwh > 1.2 * scheduled_mwh + 1e-3:
        yield (
            "The stores would lose much less load on a schedule made with foresight than by "
            'reacting, so these indices err on the safe side; storage = "scheduled" shows how far.'
        )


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
        if dispatch.binding.spent[:, :, -1].any() and not system.has_reacting_stores:
            yield _SHORT_OF_WATER
        if dispatch.seasons != [None] and system.load.weeks < WEEKS:
            yield "The load is shorter than a year, so only the seasons that it reaches apply."
        if system.networked and dispatch.must_run.added_mwh.sum() > _NOISE * run.unserved_mwh[0]:
            yield (
                "Must-run plant comes before wind and sun up to the load of its own area. What it "
                "could export beyond that may give way to them."
            )
        if (dispatch.hours < -_NOISE).any():
            yield impossible("a negative probability of shortfall")
    if any(cycling.rows for cycling in run.cyclings):
        yield (
            "The load has no time order, so stores are costed by Finger's charging method, with "
            "at most one cycle a day. It limits expected energy only, which overrates what short "
            "storage does for reliability; an hourly load shows that."
        )
    dearest = max((x.cost_per_mwh for x in run.order if system.units[x.row].count), default=0.0)
    scheduled = system.standing(system.stores) and not system.stores_react
    if scheduled and 0 < dearest >= system.value_of_lost_load:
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
