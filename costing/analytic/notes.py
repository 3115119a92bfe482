"""What a reader of a result should know about how it was reached."""

from collections.abc import Iterable, Iterator

from costing.analytic.limited_energy import MOST_IN_FULL
from costing.analytic.run import Blend, Run
from costing.analytic.slices import Slice
from costing.load.year import WEEKS
from costing.simulation.outages import ASSUMED_MTTR_HOURS, can_fail, repair_hours
from costing.system import System
from costing.wording import listed

_NOISE = 1e-9
_SHORT_OF_WATER = (
    "Hydro runs short of water even when it serves lost load alone. LOLE counts "
    "every hour that would be short without those plants."
)
_QUICK_REPAIR_HOURS = 8
_LONG_STORE_HOURS = 48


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


def notes_on_reacting(system: System, merged: bool, short_of_water: bool) -> Iterator[str]:
    """What the risk of stores that react assumes, and where the method is out of its depth."""
    yield (
        "For risk, stores react to outages: they discharge only into a deficit and refill from any "
        "spare capacity. LOLE is then within about 10% of a simulation, and EUE within 15%. "
        "Energies and fuel follow the stores' economic schedule."
    )
    failing = [unit for unit in system.units if unit.dispatchable and can_fail(unit)]
    if names := listed(unit.name for unit in failing if not unit.mttr_hours):
        yield (
            f"Repairs are taken to last {ASSUMED_MTTR_HOURS:g} hours for {names}: no mttr_hours. "
            "If they take longer, stores empty more often and the risk is higher."
        )
    if names := listed(u.name for u in failing if repair_hours(u) < _QUICK_REPAIR_HOURS):
        yield (
            f"Repairs of {names} take under {_QUICK_REPAIR_HOURS} hours, which is quicker than the "
            "method follows. It overstates EUE and LOLE, and understates loss_days."
        )
    long = (
        row
        for row in system.standing(system.stores)
        if system.stores[row].hours > _LONG_STORE_HOURS
    )
    if names := listed(system.units[row].name for row in long):
        yield (
            f"The charge of {names} lasts over {_LONG_STORE_HOURS} hours. The method forgets which "
            "units are out sooner than that, so it may understate the risk; check it by simulation."
        )
    if merged:
        yield (
            "There are too many kinds of store to follow one by one, so the most alike share their "
            "energy, which understates the risk a little."
        )
    if short_of_water:
        yield _SHORT_OF_WATER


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
