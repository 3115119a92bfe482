"""The operating rule for one step in reverse: from the worth of energy after it to that before.

The figure is `weight` × the energy lost in the step, plus all that follows. Each function loops
over the states innermost, so that the processor takes several at once.
"""

from costing.analytic.reacting.rule import (
    CAN_TAKE,
    CHANCE,
    CHARGE,
    DEFICIT,
    ENERGY,
    FAST_MATH,
    INFLOW,
    NOTHING,
    POWER,
    SPREAD,
    Traits,
    chance_above,
    power_of,
    rating_of,
)
from costing.arrays import Floats
from costing.compiling import IN_PLACE, subroutine

_part = subroutine(**IN_PLACE, fastmath={*FAST_MATH, "reassoc"})

PER_DEFICIT, PER_SPREAD, _PER_GIVEN, _PER_TAKEN, _GIVING, _TAKING, _BEYOND, _SPARE = range(8)
"""Rows of a step's slopes in each state, and of the terms that they are made from."""


@_part
def retreat(
    limits: Floats,
    traits: Traits,
    mass: Floats,
    weight: float,
    used: Floats,
    flows: Floats,
    totals: Floats,
    worth: Floats,
    terms: Floats,
    per_limit: Floats,
    per_efficiency: Floats,
) -> None:
    """The adjoint of `advance`. `worth[store, state]` is the figure's slope in what is used.

    `terms` gets its slopes in each state's deficit and spread. Those in the limits and
    efficiencies are summed over the states by `mass`.
    """
    states = len(mass)
    for row in range(_PER_GIVEN, _TAKING + 1):
        for j in range(states):
            terms[row, j] = 0.0
    for i in range(len(used)):
        _join_margin(limits, traits, i, states, used, flows, worth, terms)
    _through_totals(power_of(limits), weight, states, totals, terms)
    for i in range(len(used)):
        power, energy, charge, inflow = limits[0, i], limits[1, i], limits[2, i], limits[3, i]
        efficiency, payback, creditor = traits.efficiency[i], traits.payback[i], traits.creditor[i]
        per_stored, per_rated = 1 / efficiency, 1 / rating_of(limits, i)
        per_power = per_energy = per_charge = per_inflow = per_kept = 0.0
        for j in range(states):
            room, given, taken = used[i, j] - inflow, flows[0, i, j], flows[1, i, j]
            held, after = energy - room, worth[i, j]
            # What it gains to move a MW onto this store from those at the margin.
            giving = after + payback * worth[creditor, j] - terms[_PER_GIVEN, j]
            taking = -efficiency * after - terms[_PER_TAKEN, j]
            giving, taking = giving * (given > NOTHING), taking * (taken > NOTHING)
            gives_all = given >= min(held, power) - NOTHING
            takes_all = taken >= min(room * per_stored, charge) - NOTHING
            per_most_given = (terms[_PER_GIVEN, j] - weight) * totals[CHANCE, j]
            per_most_given += giving * gives_all
            per_most_taken = terms[_PER_TAKEN, j] * terms[_SPARE, j] + taking * takes_all
            # A store at part load gets a share that depends on its hours left.
            giving, taking = giving * (not gives_all), taking * (not takes_all)
            per_rating = (taking * (held + taken) - giving * (held - given)) * per_rated
            by_power, by_charge = held > power, room * per_stored > charge
            per_held = giving - taking + per_most_given * ((held > NOTHING) & (not by_power))
            per_room = per_most_taken * per_stored * ((room > NOTHING) & (not by_charge))
            before = worth[i, j] = after + per_room - per_held
            chance = mass[j]
            per_power += chance * (weight * terms[_BEYOND, j] + per_most_given * by_power)
            per_power += chance * per_rating
            per_energy += chance * per_held
            per_charge += chance * per_most_taken * by_charge
            per_inflow -= chance * before
            per_kept -= chance * (taken * after + per_room * room * per_stored)
        per_limit[POWER, i] += per_power
        per_limit[ENERGY, i] += per_energy
        per_limit[CHARGE, i] += per_charge
        per_limit[INFLOW, i] += per_inflow
        per_efficiency[i] += per_kept


@_part
def _join_margin(
    limits: Floats,
    traits: Traits,
    i: int,
    states: int,
    used: Floats,
    flows: Floats,
    worth: Floats,
    terms: Floats,
) -> None:
    """More flow in total goes to the stores that are at part load, by their ratings."""
    power, energy, charge, inflow = limits[0, i], limits[1, i], limits[2, i], limits[3, i]
    efficiency, payback, creditor = traits.efficiency[i], traits.payback[i], traits.creditor[i]
    rating, per_stored = rating_of(limits, i), 1 / efficiency
    for j in range(states):
        room, given, taken = used[i, j] - inflow, flows[0, i, j], flows[1, i, j]
        spills = room + given - efficiency * taken < -NOTHING
        after = worth[i, j] = 0.0 if spills else worth[i, j]
        giving = rating * ((given > NOTHING) & (given < min(energy - room, power) - NOTHING))
        taking = rating * ((taken > NOTHING) & (taken < min(room * per_stored, charge) - NOTHING))
        terms[_GIVING, j] += giving
        terms[_TAKING, j] += taking
        terms[_PER_GIVEN, j] += giving * (after + payback * worth[creditor, j])
        terms[_PER_TAKEN, j] -= taking * efficiency * after


@_part
def _through_totals(
    power: float, weight: float, states: int, totals: Floats, terms: Floats
) -> None:
    """From the worth of the total given and taken to the slopes in the deficit and its spread."""
    for j in range(states):
        per_given = terms[_PER_GIVEN, j] / max(terms[_GIVING, j], NOTHING)
        per_taken = terms[_PER_TAKEN, j] / max(terms[_TAKING, j], NOTHING)
        d, h, lost = totals[DEFICIT, j], totals[SPREAD, j], totals[CHANCE, j]
        short, beyond = chance_above(d, h), chance_above(d - power, h)
        spare = chance_above(-d - totals[CAN_TAKE, j], h)
        terms[_PER_GIVEN, j], terms[_PER_TAKEN, j] = per_given, per_taken
        terms[_BEYOND, j], terms[_SPARE, j] = beyond, spare
        terms[PER_DEFICIT, j] = (
            weight * (lost - beyond) + per_given * (short - lost) - per_taken * (1 - short - spare)
        )
        terms[PER_SPREAD, j] = (
            (weight - per_given) * lost * (1 - lost)
            - weight * beyond * (1 - beyond)
            + (per_given + per_taken) * short * (1 - short)
            - per_taken * spare * (1 - spare)
        )
