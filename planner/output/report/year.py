"""The reports of `cost`, `marginal`, `credit` and `compare`."""

from planner.output.report import hourly, network
from planner.output.report.charts import year as charts
from planner.output.report.charts.style import Palette
from planner.output.report.outline import MOST_ROWS, Outline, Section, Table, pairs, table
from planner.output.words import answers, credits, limits, margins, spread
from planner.output.words.columns import (
    CREDITS,
    INDICES,
    OPERATION,
    RATINGS,
    SLOPES,
    STORAGE,
    column,
    matrix_cells,
    significant,
)
from planner.output.words.network import by_method
from planner.output.words.phrases import counted, money
from planner.results.fleet import of_kind
from planner.results.year import Comparison, Cost, Credit, Marginal

_MATRIX_ROWS = 10
_UNIT = ("name", "area", "fuel", "count", "capacity_mw")


def cost(result: Cost, palette: Palette) -> Outline:
    """What a year's operation costs, how reliable it is, and which units carry it."""
    spent = money(result.production_cost, result.currency)
    method = f"a simulation of {result.simulated_years:,} years" if result.simulated_years else ""
    short, unserved = significant(result.lole_hours, 3), significant(result.eue_mwh, 3)
    answer = [
        limits.year_lead(result),
        f"A fleet of {significant(result.capacity_mw)} MW faces a peak of "
        f"{significant(result.peak_mw)} MW and a demand of "
        f"{significant(result.demand_mwh / 1e3)} GWh.",
        f"Running it is expected to cost {spent}.",
        f"On average, load exceeds supply for {short} of {result.hours:,.0f} hours, "
        f"and {unserved} MWh go unserved.",
        *spread.tails(result),
        *answers.curtailed(result),
        *network.findings(result),
        f"The figures come from {method or f'the {result.method} method'}.",
    ]
    standing = limits.of_year(result)
    in_hours = {} if standing.key == "lole_hours" else {"LOLE": f"{short} hours"}
    headlines = {
        **standing.headlines(),
        "Production cost": spent,
        **in_hours,
        "Expected unserved energy": f"{unserved} MWh",
    }
    sections = [_indices(result)]
    if result.capacity_mw:
        sections = [_loading(result, palette), *sections, _operation(result, palette)]
    sections = [*network.of_a_year(result), *hourly.sections(result), *sections]
    sections += [hourly.dispatch(result, palette), network.of_services(result)]
    return Outline(subject("Production costing", result.year), answer, headlines, sections)


def _loading(result: Cost, palette: Palette) -> Section:
    units = result.units[result.units["count"] > 0]
    lead = (
        "Units are stacked in loading order under the load plus the capacity that is out. "
        "Where that curve passes the top of the stack, load is lost."
    )
    if of_kind(units, "variable", "storage").any():
        lead += " The load is what remains after variable plants and stores."
    if of_kind(units, "hydro").any():
        lead += " Hydro is drawn at its place by cost; short of water, it runs higher up and less."
    if result.areas is not None:
        lead += " This is the whole system as one node, so it shows none of the congestion."
    if result.method != "exact":
        lead += " The curve is from the exact method."
    return Section(
        "How the load is met",
        lead,
        {"equivalent_load": charts.equivalent_load(result, palette)}
        if len(result.loading) and len(result.equivalent_load)
        else {},
    )


def _indices(result: Cost) -> Section:
    values = {}
    for key in (
        *limits.indices_shown(result),
        "eue_fraction",
        "eue_ppm",
        "lolf",
        "mean_duration_hours",
        "lost_load_cost",
    ):
        if (value := getattr(result, key)) is not None:
            error = result.standard_errors.get(key)
            margin = "" if error is None else f" ± {significant(error, 2)}"
            values[column(key).heading(result.currency)] = column(key).text(value) + margin
    heading = "Value ± standard error" if result.standard_errors else "Value"
    return Section(
        "How reliable it is",
        "LOLP is the share of hours in which load exceeds the capacity available, LOLE the same in "
        "hours or on daily peaks, EUE the energy not served and LOLF the number of shortages.",
        tables=[
            pairs("Indices", ("Index", heading), values),
            table(spread.PERCENTILES, result.percentiles),
        ],
        points=answers.missing_indices(result),
    )


def _operation(result: Cost, palette: Palette) -> Section:
    units = result.units[result.units["count"] > 0]
    keys = [*_UNIT, *OPERATION] + ["co2_t"] * bool(result.co2_t)
    return Section(
        "What each unit does",
        "Capacity is that of one unit; energy and cost are those of all the units in a row.",
        {
            "mix": charts.fuel_totals(result, palette),
            "energy": charts.unit_energies(result, palette),
        },
        [
            table("Units", units, keys, result.currency),
            table("Storage", units.dropna(subset="charging_mwh"), STORAGE, result.currency),
        ],
    )


def marginal(result: Marginal, palette: Palette) -> Outline:
    """What more load costs, what more capacity saves, and which candidates would pay."""
    currency, units, candidates = result.currency, result.units, result.candidates
    price = f"{significant(result.system_marginal_cost)} {currency}/MWh"
    answer = [f"More load, spread evenly over the hours, is expected to cost {price}."]
    headlines = {"System marginal cost": price}
    headlines["Value of lost load"] = f"{significant(result.value_of_lost_load)} {currency}/MWh"
    answer += network.findings(result)
    if len(units):
        best = units.to_dict("records")[int(units["d_cost_per_mw"].argmin())]
        saving = money(-best["d_cost_per_mw"], currency)
        answer.append(f"One more MW is worth most on {best['name']}, where it saves {saving}.")
    answer += [*margins.reliability(result), *margins.candidates(result)]
    if (net := candidates["net_value_per_mw"]).notna().any():
        headlines["Candidates that would pay"] = f"{(net > 0).sum()} of {len(candidates)}"
    if result.avoided_cost is not None:
        answer = [*margins.avoided(result), *answer]
        headlines = {"Avoided cost": money(result.avoided_cost, currency), **headlines}
    keys = [*_UNIT, *SLOPES]
    sections = [
        Section(
            "What the series is worth",
            "The year is costed with and without it. A figure below 0 is one that it adds.",
            tables=[pairs("In a year", ("Figure", "Value"), margins.avoided_figures(result))],
        ),
        *network.of_a_year(result),
        *hourly.sections(result),
        Section(
            "What is worth building",
            "A bar is what the first MW of a new unit saves in fuel and lost load, with any value "
            "that the study's limits give it. It pays where the bar passes the diamond: the "
            "annuity of its capital, plus its fixed cost.",
            {"candidates": charts.candidate_values(result, palette)} if len(candidates) else {},
            [
                table("Candidates", candidates, margins.CANDIDATES, currency),
                table("What the limits cost", result.shadow_prices, None, currency),
                table(margins.STEPS, margins.steps(result), None, currency),
            ],
        ),
        Section(
            "What one more MW is worth",
            "The change in a row's energy, in unserved energy and in cost, with lost load priced "
            "in, when one unit of the row gains 1 MW.",
            {"values": charts.unit_values(result, palette)} if len(units) else {},
            [table("Units", units, keys, currency), _shifts(result)],
        ),
    ]
    return Outline(subject("Marginal costs", result.year), answer, headlines, sections)


def _shifts(result: Marginal) -> Table:
    if len(result.units) <= _MATRIX_ROWS:
        matrix = result.energy_matrix
        caption = "MWh more from each row, for 1 MW more on a unit of the column"
        return Table(caption, matrix_cells(matrix, column("d_energy_mwh_per_mw")), len(matrix))
    shifts = result.energy_shifts.query("name != added_to").nsmallest(20, "d_energy_mwh_per_mw")
    return table("The largest displacements of one row's energy by 1 MW added to another", shifts)


def credit(result: Credit, palette: Palette) -> Outline:
    """How much of each unit can be counted on."""
    known = result.units.dropna(subset="elcc_share").sort_values("elcc_share").to_dict("records")
    answer = credits.answer(result)
    headlines = {"Loss-of-load expectation": f"{significant(result.lole_hours, 3)} hours"}
    if result.accredited_margin is not None:
        headlines["Accredited margin"] = column("accredited_margin").text(result.accredited_margin)
    for word, unit in zip(("Highest", "Lowest"), known[::-1][:1] + known[:-1][:1], strict=False):
        share = column("elcc_share").text(unit["elcc_share"])
        headlines[f"{word} ELCC"] = share
        answer.append(
            f"The {word.lower()} ELCC is that of {unit['name']}: one unit carries "
            f"{significant(unit['elcc_mw'], 3)} MW of load, {share} of its capacity."
        )
    whole_units = Section(
        "Credit of one unit",
        "ELCC is the load that a unit lets the system add at the same risk. Firm capacity is the "
        "size of a unit that never fails and would do as well.",
        {"credit": charts.credits(result, palette)} if known else {},
        [table("Units", result.units if known else None, [*_UNIT, *CREDITS])],
    )
    sections = [_accreditation(result, palette), whole_units, *network.of_a_year(result)]
    return Outline(subject("Capacity credit", result.year), answer, headlines, sections)


def _accreditation(result: Credit, palette: Palette) -> Section:
    if result.classes is None or result.classes["marginal_rating"].isna().all():
        return Section("Accreditation")
    drawn, seasons = {"ratings": charts.ratings(result, palette)}, credits.by_season(result)
    if result.saturation is not None and len(result.saturation):
        drawn["saturation"] = charts.saturation(result.saturation, palette)
    return Section(
        "Accreditation",
        "A marginal rating is the fall in unserved energy for 1 MW more of a row, over that for "
        "1 MW that never fails. Accredited capacity is installed capacity times that rating.",
        drawn,
        [
            table(credits.CLASSES, result.classes),
            table("Marginal ratings", result.units, [*_UNIT, *RATINGS]),
            Table(credits.SEASONS, matrix_cells(seasons, column("marginal_rating")), len(seasons)),
            table(credits.SATURATION, result.saturation),
        ],
    )


def compare(result: Comparison, palette: Palette) -> Outline:
    """How far each method is from the exact one."""
    methods = result.methods
    exact, others = methods.iloc[0], methods.iloc[1:]
    headlines = {
        "Exact LOLE": f"{significant(exact['lole_hours'], 3)} hours",
        "Exact EUE": f"{significant(exact['eue_mwh'], 3)} MWh",
        "Exact production cost": money(exact["production_cost"], result.currency),
    }
    answer = [
        f"The exact method gives a loss-of-load expectation of {headlines['Exact LOLE']}, "
        f"and is set beside {counted(len(others), 'other')}."
    ]
    ranked = (
        others.dropna(subset="lole_error").sort_values("lole_error", key=abs).to_dict("records")
    )
    for word, row in zip(("nearest", "furthest"), ranked[:1] + ranked[1:][-1:], strict=False):
        error = column("lole_error").text(row["lole_error"])
        answer.append(f"The {word} on that index is {row['method']}, at {error}.")
    risks = {"lole_error": "LOLE", "eue_error": "EUE"}
    energies = {"cost_error": "Production cost", "energy_error": "Energy misplaced"}
    drawn = {
        "reliability_errors": charts.method_errors(result, risks, "Errors in reliability"),
        "cost_errors": charts.method_errors(result, energies, "Errors in cost and energy"),
    }
    by_unit = matrix_cells(result.energies.set_index("name").head(MOST_ROWS), column("energy_mwh"))
    section = Section(
        "Methods against the exact one",
        "Energy misplaced is the share of demand that a method gives to the wrong unit.",
        drawn if len(others) else {},
        [
            table("Figures", methods, ["method", *INDICES, "production_cost"], result.currency),
            table("Errors and run times", methods, ["method", *risks, *energies, "seconds"]),
            Table("Energy (MWh)", by_unit, len(result.energies)),
            *([] if result.areas is None else [table("Risk by area", *by_method(result.areas))]),
        ],
    )
    return Outline(subject("Costing methods", result.year), answer, headlines, [section])


def subject(title: str, year: int | None) -> str:
    """A report's subject, with its year if it has one."""
    return title if year is None else f"{title}, {year}"
