"""The programs in the Python reference of release 1.2, as they stood there."""

import planner
import scenarios

study = scenarios.read_study("rts79")  # a folder, a workbook or a bundled example
result = planner.cost(study)
print(result.lole_hours, result.units[["name", "energy_mwh"]])

planner.write_result(result, "costing")
assert planner.read_result("costing").eue_mwh == result.eue_mwh
