"""The programs in the Python reference of release 1.1, as they stood there."""

import planner
import scenarios

study = scenarios.read_study("rts79")  # a folder, a workbook or a bundled example
result = planner.cost(study)
print(result.lole_hours, result.units[["name", "energy_mwh"]])

planner.write_result(result, "costing")
assert planner.read_result("costing").eue_mwh == result.eue_mwh

park = scenarios.read_study("park-14")
evaluation = planner.evaluate(park, scenarios.examples.file("park-14", "best-plan.csv"))
in_2004 = planner.adequacy(park, plan=evaluation.builds, year=2004)
assert evaluation.violations.empty and in_2004.lolp <= 0.01

island = scenarios.Study(
    load=[60, 80, 100, 70],
    units=[scenarios.Unit(name="diesel", capacity_mw=50, count=2, forced_outage_rate=0.1)],
)
assert round(planner.adequacy(island).lolp, 12) == 0.19
uncertain = island.replace(load=island.load.replace(forecast_sigma=0.05))
assert planner.adequacy(uncertain).lolp > 0.19

import costing

diesel = costing.Unit("diesel", 50, forced_outage_rate=0.1, variable_cost_per_mwh=200, count=2)
system = costing.System([diesel], costing.HourlyLoad([60, 80, 100, 70]), value_of_lost_load=5000)
costs = costing.cost(system)
assert round(costs.energy_mwh[0] + costs.eue_mwh, 9) == 310
