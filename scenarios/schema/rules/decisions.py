"""Rules for energy shares, and for the futures of a hedged plan."""

from collections.abc import Iterator

from scenarios.schema.faults import Fault
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import repeated

_ROUNDED_CHANCE = 1e-6
"""How far from 1 probabilities may add up, so that a third can be written in figures."""


def energy_shares(study: Fields) -> Iterator[Fault]:
    for index, share in enumerate(study.energy_shares):
        if share.min is None and share.max is None:
            message = "the row bounds nothing; give min or max (a min of 0 ends an earlier row)"
            yield Fault(("energy_shares", index, "min"), message)
        elif share.max is not None and (share.min or 0.0) > share.max:
            message = f"is {share.min:g}, above max, {share.max:g}; correct one of them"
            yield Fault(("energy_shares", index, "min"), message)
    keys = ((row.year, frozenset(row.fuels_among(study.fuels))) for row in study.energy_shares)
    for index in repeated(keys):
        message = "repeats an earlier row's year and fuels; give min and max in one row"
        yield Fault(("energy_shares", index, "fuels"), message)


def probabilities(study: Fields) -> Iterator[Fault]:
    chances = {i: each.probability for i, each in enumerate(study.variation) if each.probability}
    if chances and abs((total := sum(chances.values())) - 1) > _ROUNDED_CHANCE:
        terms = ", ".join(f"{study.variation[i].name} {x:g}" for i, x in chances.items())
        message = (
            f"the probabilities add up to {total:.7g} ({terms}); make them add up to 1. The study"
            " as it stands is a future only as a variation with a name and a probability alone"
        )
        yield Fault(("variation", max(chances), "probability"), message)
