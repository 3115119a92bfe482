"""A table as people save it gives the same study as the clean one."""

import codecs
import re

import pytest

from scenarios import read_study
from tests.scenarios.folders import UNITS, place, problems, read, refusal, warnings, write

HEADER, *ROWS = UNITS.splitlines()
BODY = "\n".join(ROWS)
SEMICOLONS = UNITS.replace(",", ";")
COMMA_DECIMALS = SEMICOLONS.replace(".", ",")


def each_line(change):
    return "\n".join(map(change, UNITS.splitlines()))


SAME = {
    "byte-order mark": codecs.BOM_UTF8 + UNITS.encode(),
    "UTF-16": UNITS.encode("utf-16"),
    "UTF-16 without a mark": UNITS.encode("utf-16-le"),
    "big-endian UTF-16": UNITS.encode("utf-16-be"),
    "Excel's Unicode text": UNITS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": UNITS.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "bars": UNITS.replace(",", "|"),
    "separator hint": "sep=;\n" + SEMICOLONS,
    "spaces": UNITS.replace(",", " , "),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "decimal commas": COMMA_DECIMALS,
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in COMMA_DECIMALS.splitlines()
    ),
    "thousands commas": UNITS.replace("1200", '"1,200"').replace("1250.75", '"1,250.75"'),
    "thousands points": COMMA_DECIMALS.replace("1200", "1.200").replace("1250", "1.250"),
    "thousands spaces": COMMA_DECIMALS.replace("1200", "1\xa0200").replace("1250", "1 250"),
    "thousands apostrophes": UNITS.replace("1200", "1'200"),
    "percent signs": UNITS.replace("0.12", "12%").replace("0.082", "8.2 %"),
    "exponents": UNITS.replace("1200", "1.2E+03").replace(",3,", ",3.0,"),
    "full-width digits": UNITS.replace("1200", "１２００"),
    "units in cells": UNITS.replace("1200", "1.2 GW").replace(",21,", ",$21,"),
    "capitals": HEADER.upper() + "\n" + BODY,
    "words": HEADER.replace("_", " ").title() + "\n" + BODY,
    "usual names": "Unit,Qty,Pmax,FOR,MTTR,Marginal cost,Fuel type\n" + BODY,
    "other usual names": "Plant,No. of units,PMax MW,EFOR,MTTR Hr,variableCost,carrier\n" + BODY,
    "brackets": "Name,Count (-),Capacity [MW],Forced outage rate (FOR),MTTR（h）,"
    "Variable cost ($/MWh),Fuel\n" + BODY,
    "row of units": HEADER + "\n,-,MW,p.u.,[h],USD/MWh,\n" + BODY,
    "titles": 'Fleet, as of "May\n\n# Exported: 2030-05-01\nName,Ann\n' + UNITS,
    "group headings": "Unit,,Reliability,,,Costs,\n" + UNITS,
    "blank rows": UNITS.replace("\nCoal", "\n\n   \n,,,,,,\n# a remark\nCoal") + ",,,,,,\n\n",
    "empty columns": each_line(lambda line: f",{line},,,"),
    "other order": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "notes": each_line(lambda line: line + (",Remarks,#bus" if line == HEADER else ",ok,101")),
    "pandas index": "\n".join([f",{HEADER}", *(f"{i},{row}" for i, row in enumerate(ROWS))]),
    "blanks for none": each_line(
        lambda line: line + (",last_year,storage_mwh" if line == HEADER else ",n/a,0")
    ),
    "converted units": """name,count,Capacity (kW),FOR (%),MTTR (days),Variable cost (c/kWh),fuel
Nuclear,1,1200000,12,6.25,0.55,uranium
Coal,2,350500,8.2,2,2.1,coal
Turbine,3,50000,10,1,125.075,oil""",
}


@pytest.mark.parametrize("form", SAME)
def test_a_form_reads_as_the_clean_table(tmp_path, form):
    clean = read(tmp_path)
    messy = read(tmp_path, units=SAME[form])
    assert messy.units == clean.units
    assert messy == clean
    assert not warnings(messy)


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Jänschwalde Süd"),
        ("cp1252", "Centrale à côté"),
        ("cp1252", "Tucuruí"),
        ("cp1250", "Bełchatów"),
        ("cp1251", "Сургутская ГРЭС"),
        ("cp1253", "Άγιος Δημήτριος"),
        ("cp949", "당진화력 1호기"),
        ("cp949", "고리"),
        ("gbk", "三峡水电站"),
        ("cp932", "柏崎刈羽原子力"),
        ("cp932", "ガスタービン"),
        ("cp950", "台中發電廠"),
    ],
)
def test_a_code_page_is_recognised_and_reported(tmp_path, page, name):
    study = read(tmp_path, units=UNITS.replace("Coal", name).encode(page))
    assert study.units[1].name == name
    told = re.search(r"read as (\w+)", warnings(study))[1]
    assert name.encode(page).decode(told) == name


def test_a_stated_code_page_is_obeyed_without_a_warning(tmp_path):
    units = UNITS.replace("Coal", "Počerady").encode("cp1250")
    study = read(tmp_path, '[files]\nencoding = "cp1250"', units=units)
    assert (study.units[1].name, warnings(study)) == ("Počerady", "")


def test_a_wrong_guess_shows_in_the_warning_and_can_be_put_right(tmp_path):
    units = UNITS.replace("Coal", "风电").encode("gbk")
    study = read(tmp_path, units=units)
    assert "row 3: is not UTF-8" in warnings(study) and study.units[1].name[0] in warnings(study)
    assert read(tmp_path, '[files]\nencoding = "gbk"', units=units).units[1].name == "风电"


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Fixed cost ($/MW-year)", "26400", "fixed_cost_per_kw_year", 26.4),
        ("fixed_cost_per_mw_year", "26400", "fixed_cost_per_kw_year", 26.4),
        ("FOM ($/kW/month)", "2.2", "fixed_cost_per_kw_year", 26.4),
        ("Fixed O&M (k$/MW/yr)", "26.4", "fixed_cost_per_kw_year", 26.4),
        ("CO2 (kg/MWh)", "920", "co2_t_per_mwh", 0.92),
        ("CO₂ (gCO2/kWh)", "920", "co2_t_per_mwh", 0.92),
        ("Emission rate (lb/MWh)", "1000", "co2_t_per_mwh", 0.45359237),
        ("Heat rate (Btu/kWh)", "9800", "heat_rate_mmbtu_per_mwh", 9.8),
        ("Heat rate (GJ/MWh)", "10.5505585262", "heat_rate_mmbtu_per_mwh", 10),
        ("Annual energy (GWh/yr)", "1.5", "annual_energy_mwh", 1500),
        ("for_pct", "4", "forced_outage_rate", 0.04),
        ("FOR %", "4", "forced_outage_rate", 0.04),
        ("FOR (%)", "4%", "forced_outage_rate", 0.04),
        ("variable cost", "(5)", "variable_cost_per_mwh", -5),
        ("variable cost", "−5", "variable_cost_per_mwh", -5),
        ("maintenance (days)", "14", "maintenance_weeks", 2),
        ("crew", "10 10 5", "maintenance_crew", (10, 10, 5)),
        ("crew", '"10, 10, 5"', "maintenance_crew", (10, 10, 5)),
        ("crew", '"7,7"', "maintenance_crew", (7, 7)),
        ("Kind", "Thermal", "kind", "thermal"),
    ],
)
def test_stated_units_are_honoured(tmp_path, heading, cell, field, value):
    units = f"name,capacity_mw,fuel,{heading}\nA,100,gas,{cell}"
    study = read(tmp_path, units=units, fuel_prices="fuel,price\ngas,3")
    assert getattr(study.units[0], field) == value


@pytest.mark.parametrize(
    ("units", "row", "column", "cause"),
    [
        (UNITS.replace("0.12", "12"), 2, "forced_outage_rate", "if it means 12%, write 0.12"),
        ('name,capacity_mw\nA,"1,200"', 2, "capacity_mw", "could be 1200 or 1.2"),
        ("name;capacity_mw\nA;1.200", 2, "capacity_mw", "could be 1200 or 1.2"),
        ("name\tcapacity_mw\nA\t1.200\nB\t950", 2, "capacity_mw", "could be 1200 or 1.2"),
        ("name;capacity_mw\nA;1.5\nB;2.5\nC;3,5", 4, "capacity_mw", "one mark throughout"),
        (UNITS.replace("1200", "1,200"), 2, None, "more cells than the header"),
        (UNITS.replace("1200", "1200000000"), 2, "capacity_mw", "watts write 1200"),
        (UNITS.replace("1200", "12 00"), 2, "capacity_mw", "not a number"),
        (UNITS.replace("1200", "1200 MWh"), 2, "capacity_mw", "'MWh' does not belong"),
        (UNITS.replace("1200", ""), 2, "capacity_mw", "is required"),
        (UNITS.replace("0.12", "NaN"), 2, "forced_outage_rate", "not a number"),
        (UNITS.replace("150", "inf"), 2, "mttr_hours", "not a number"),
        (UNITS.replace("5.5", "#DIV/0!"), 2, "variable_cost_per_mwh", "formula"),
        ("Title\n\n" + UNITS.replace(",2,", ",2.5,"), 5, "count", "whole number"),
        (UNITS.replace("Coal", '"Coal'), 3, None, "quotation mark"),
        (UNITS + "Total,6,1600.5,,,,", 5, "name", "totals"),
        (UNITS.replace("_rate", "_rat"), 1, "forced_outage_rat", "mean 'forced_outage_rate'"),
        (UNITS.replace("fuel", "fuell"), 1, "fuell", "did you mean 'fuel'"),
        (UNITS.replace("mttr_hours", "ramp"), 1, "ramp", "start its heading with #"),
        (UNITS.replace("mttr_hours", "FOR"), 1, "FOR", "keep one"),
        (UNITS.replace("capacity_mw", "Capacity (MVA)"), 1, "Capacity (MVA)", "cannot be read in"),
        (UNITS.replace("capacity_mw", "capacity_mw (kW)"), 1, "capacity_mw (kW)", "two different"),
        ("name,mw,fixed cost ($/MWh)\nA,1,2", 1, "fixed cost ($/MWh)", "cannot be read in"),
        ("name,mw,count,fuel,\nA,1,200,5,gas", 2, None, "more cells than the header"),
        ("name,count\nA,1", 1, "capacity_mw", "is required"),
        ("", None, None, "is empty"),
        ('{\n  "builds": [{"year": 2030}]\n}', None, None, "is JSON, not a table"),
        (b"PK\x03\x04....", None, None, "not a text file"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place_and_cause(tmp_path, units, row, column, cause):
    problem = refusal(tmp_path, units=units)
    assert place(problem) == ("units.csv", row, column)
    assert cause in problem.message


@pytest.mark.parametrize(("mark", "capacity_mw"), [(".", 1200), (",", 1.2)])
def test_the_study_can_settle_the_decimal_mark(tmp_path, mark, capacity_mw):
    study = read(tmp_path, f'[files]\ndecimal = "{mark}"', units="name;capacity_mw\nA;1,200")
    assert study.units[0].capacity_mw == capacity_mw


def test_words_under_an_unknown_heading_are_ignored_with_a_warning(tmp_path):
    study = read(tmp_path, units="name,capacity_mw,owner\nA,2000,Acme")
    assert "column owner: is not a known column and is ignored" in warnings(study)


@pytest.mark.parametrize(
    ("units", "doubt"),
    [
        ("name,mw,FOR (%)\nA,900,0.12\nB,900,0.05", "all below 1%"),
        ("name,mw,FOR\nA,900,12%\nB,900,0.5", "row 3, column FOR: is read as 50%"),
        ("Capacities in GW\nname,mw\nA,900", "'GW' above the header is not applied"),
    ],
)
def test_a_doubtful_scale_is_reported(tmp_path, units, doubt):
    assert doubt in warnings(read(tmp_path, units=units))


def test_money_is_never_converted(tmp_path):
    in_euros = UNITS.replace("variable_cost_per_mwh", "variable cost (€/MWh)")
    assert "is in EUR" in refusal(tmp_path, 'currency = "USD"', units=in_euros).message
    assert 'set currency = "EUR"' in warnings(read(tmp_path, units=in_euros))
    assert not warnings(read(tmp_path, 'currency = "€"', units=in_euros))


def test_names_stay_text(tmp_path):
    study = read(tmp_path, units="name,capacity_mw\n007,1\n1.10,1\nNA,1\n#1,1\n'=A1,1\nZoe\u0308,1")
    assert [unit.name for unit in study.units] == ["007", "1.10", "NA", "#1", "=A1", "Zoë"]


def test_a_file_is_found_in_any_case_but_not_twice(tmp_path):
    clean = read(tmp_path)
    (tmp_path / "units.csv").rename(tmp_path / "Units.TXT")
    assert read_study(tmp_path / "study.toml") == clean
    assert "keep one" in problems(read_study, write(tmp_path))[0].message


def test_a_file_with_a_near_name_is_reported(tmp_path):
    study = read(tmp_path, candidate="name\nA", best_plan="year\n1")
    assert warnings(study).endswith("is ignored; did you mean 'candidates'?")
    assert "best_plan" not in warnings(study)


@pytest.mark.parametrize("heading", ["Consommation réalisée", "Demanda eléctrica", "Förbrukning"])
def test_one_accent_above_a_year_of_figures(tmp_path, heading):
    load = (heading + "\n1234.5" * 8760).encode("cp1252")
    assert f"column {heading}: is taken as the load" in warnings(read(tmp_path, load=load))


@pytest.mark.parametrize("row", ["Demand,100", "100,Load", "Year,100", "1/1/2030 1:00 AM,Load,100"])
def test_a_row_of_data_is_never_the_header(tmp_path, row):
    header = ["Wert" if cell == "100" else f"#{n}" for n, cell in enumerate(row.split(","))]
    assert (
        read(tmp_path, load="\n".join([",".join(header), row, row])).load.mw.tolist() == [100] * 2
    )
