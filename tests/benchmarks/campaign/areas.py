"""Areas and ties: a random feature, and its enumeration."""

import numpy as np

from tests.benchmarks.campaign.enumeration import Enumeration, _within
from tests.benchmarks.campaign.studies import _load_mw, _one_of


def areas(random, study):
    """Two areas, or three in a line or a ring, with a tie to build and at times an area's limit."""
    names = ["a", "b", "c"][: _one_of(random, [2, 2, 3])]
    shares, days = random.dirichlet([4.0] * len(names)), len(study["load"].pop("mw")) // 8
    study["load"]["areas"] = {
        name: share * np.roll(_load_mw(random, days), k)
        for k, (name, share) in enumerate(zip(names, shares, strict=True))
    }
    for k, plant in enumerate((*study["units"], *study["candidates"])):
        plant["area"] = names[k % 2] if k < 2 else _one_of(random, names)

    def line(name, ends):
        sizes = {"capacity_mw": _one_of(random, [10.0, 25.0, 60.0])}
        sizes |= {"reverse_capacity_mw": 15.0} if random.random() < 0.3 else {}
        rate = {"forced_outage_rate": _one_of(random, [0, 0.05, 0.2]), "mttr_hours": 20.0}
        return {"name": name, "from_area": ends[0], "to_area": ends[1], **sizes, **rate}

    links = ["ab", "bc", "ca"][: 1 if len(names) == 2 else _one_of(random, [2, 3])]
    study["ties"] = [line(ends, ends) for ends in links]
    money = {"capital_cost_per_kw": float(random.integers(50, 900)), "lifetime_years": 30}
    new = line("new tie", random.permutation(names)[:2].tolist())
    study["tie_candidates"] = [new | money | {"max_per_stage": 1, "fixed_cost_per_kw_year": 5.0}]
    for stage in study["forecast"]:
        stage["peak_mw"] = round(0.8 * stage["peak_mw"], 1)
    if random.random() < 0.4:
        limit = _one_of(random, [{"lole_hours": 200.0}, {"eue_fraction": 0.01}])
        study["area"] = [{"name": "a", **limit}]


class WithTies(Enumeration):
    """After the plants' columns, a plan and a fleet have one for each tie candidate."""

    def yearly_cost(self, t, system, starts):
        built = system.ties[len(self.study.ties) :]
        pairs = zip(self.study.tie_candidates, built, strict=True)
        fixed = sum(1000 * x.fixed_cost_per_kw_year * x.capacity_mw * y.count for x, y in pairs)
        return fixed + super().yearly_cost(t, system, starts)

    def keeps_other_limits(self, t, system, costs):
        own = dict(zip((area.name for area in system.areas), costs.areas, strict=True))
        keys = "lole_hours", "eue_fraction"
        return _within(
            *((getattr(own[x.name], key), getattr(x, key)) for x in self.study.area for key in keys)
        )
