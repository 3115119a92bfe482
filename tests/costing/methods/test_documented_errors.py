"""Each method's page holds its current errors. Run this module to print the tables."""

from dataclasses import replace
from pathlib import Path

import pytest

import costing
from costing import HourlyLoad, System, Unit
from tests.costing.methods.fleets import APPROXIMATE, rts_winter
from tests.costing.systems import rts

PAGES = Path(__file__).resolve().parents[3] / "docs" / "methods"


def systems():
    five = [(200, 0.05, 10), (150, 0.04, 15), (100, 0.04, 20), (100, 0.03, 30), (50, 0.08, 45)]
    units = [Unit(f"u{row}", *figures) for row, figures in enumerate(five)]
    return {
        "RTS winter quarter": replace(rts(), load=HourlyLoad(rts_winter().mw)),
        "RTS year": rts(),
        "Five units": System(units, rts().load.rescaled(450 / 2850)),
    }


def table(name):
    lines = [
        "| System | LOLP | EUE | Production cost | Worst row's energy |",
        "|---|--:|--:|--:|--:|",
    ]
    for title, system in systems().items():
        found, exact = costing.cost(system, costing.method_named(name)), costing.cost(system)
        lolp, eue, cost = (
            getattr(found, key) / getattr(exact, key) - 1
            for key in ("lolp", "eue_mwh", "production_cost")
        )
        worst = max(found.energy_mwh / exact.energy_mwh - 1, key=abs)
        lines.append(f"| {title} | {lolp:+.1%} | {eue:+.1%} | {cost:+.2%} | {worst:+.1%} |")
    return "\n".join(lines)


@pytest.mark.parametrize("name", APPROXIMATE)
def test_the_page_gives_the_measured_errors(name):
    assert table(name) in (PAGES / f"{name}.md").read_text(encoding="utf-8")


if __name__ == "__main__":
    for name in APPROXIMATE:
        print(name, table(name), sep="\n\n", end="\n\n")
