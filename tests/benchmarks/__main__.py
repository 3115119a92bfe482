"""Rerun the benchmarks: `python -m tests.benchmarks [--write] [NAME ...]`."""

import argparse
import re
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs" / "benchmarks.md"
TABLE = re.compile(r"<!-- (\w+) -->\n(?:\|.*\n)*")


def markdown(rows):
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    cells = [[_text(row.get(heading)) for heading in headings] for row in rows]
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *cells]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _text(value):
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)


def _rows(module):
    """In a new process, because a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pool.submit(module.run).result()


def _write(name, table):
    def replaced(match):
        return f"<!-- {name} -->\n{table}" if match[1] == name else match[0]

    PAGE.write_text(TABLE.sub(replaced, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


def main():
    names = TABLE.findall(PAGE.read_text(encoding="utf-8"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(names)}")
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    options = parser.parse_args()
    for name in options.names or names:
        module = import_module(f"tests.benchmarks.{name}")
        table = markdown(_rows(module))
        print(f"{module.__doc__}\n\n{table}", flush=True)
        if options.write:
            _write(name, table)


if __name__ == "__main__":
    main()
