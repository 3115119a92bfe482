"""PRAS's lines as ties, within the limits of their interfaces."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from costing.arrays import Floats
from scenarios.importers.effects import RISK_EITHER, RISK_HIGH
from scenarios.importers.imported import Log
from scenarios.importers.pras.file import Group, PrasFile
from scenarios.importers.pras.outages import outages_of
from scenarios.importers.rows import Rows, rounded
from scenarios.schema.ties import Tie

_Ends = tuple[str, str]


def ties_of(file: PrasFile, ample_mw: float, rows: Rows, log: Log) -> Iterator[Tie]:
    """`ample_mw` stands in for a capacity that has no limit."""
    lines = file["lines"]
    labels, ends, outages = lines.texts("name"), _ends(lines), outages_of(lines, log)
    own_mw = np.nan_to_num(_capacities_mw(lines), posinf=ample_mw)
    limited_mw = _within_interfaces(own_mw, ends, file["interfaces"])
    failing = {frozenset(pair) for pair, own in zip(ends, outages, strict=True) if own.rate}
    for at, (label, (source, sink), own) in enumerate(zip(labels, ends, outages, strict=True)):
        if (limited_mw[at] < own_mw[at]).any():
            log.add("converted", "an interface's limit into shares for its lines", label)
            if frozenset((source, sink)) in failing:
                cause = "a line keeps to its share of the interface's limit when another is out"
                log.warn(cause, RISK_HIGH, label)
        if np.ptp(limited_mw[at], axis=1).any():
            log.warn("the capacity of a line varies, and is taken at its mean", RISK_EITHER, label)
        if np.ptp(own.chance):
            log.warn("a line's outage rate varies, and is taken at its mean", RISK_EITHER, label)
        forward_mw, backward_mw = map(rounded, limited_mw[at].mean(axis=1).tolist())
        yield Tie(
            name=rows.name(label or f"{source} to {sink}"),
            from_area=source,
            to_area=sink,
            capacity_mw=forward_mw,
            reverse_capacity_mw=None if backward_mw == forward_mw else backward_mw,
            forced_outage_rate=rounded(own.rate),
            mttr_hours=own.mttr_hours and rounded(own.mttr_hours),
        )


def _ends(group: Group) -> list[_Ends]:
    ends = list(zip(group.regions("region_from"), group.regions("region_to"), strict=True))
    for at, (source, sink) in enumerate(ends):
        if source == sink:
            message = f"joins {source!r} to itself; give it another region, or remove it"
            raise group.fault("_core", message, at + 1, "region_to")
    return ends


def _capacities_mw(group: Group) -> Floats:
    """As [asset, forward or backward, step]."""
    return np.stack([group.mw("forwardcapacity"), group.mw("backwardcapacity")], axis=1)


def _within_interfaces(lines_mw: Floats, ends: list[_Ends], interfaces: Group) -> Floats:
    """The lines from one region to another, cut in proportion where they pass their limit."""
    ways: defaultdict[_Ends, list[tuple[int, int]]] = defaultdict(list)
    for at, (source, sink) in enumerate(ends):
        ways[source, sink].append((at, 0))
        ways[sink, source].append((at, 1))
    limited_mw = lines_mw.copy()
    for pair, limits_mw in zip(_ends(interfaces), _capacities_mw(interfaces), strict=True):
        for way, limit_mw in zip((pair, pair[::-1]), limits_mw, strict=True):
            total_mw = sum(lines_mw[line] for line in ways[way])
            over = total_mw > limit_mw
            share = np.divide(limit_mw, total_mw, out=np.ones(len(limit_mw)), where=over)
            for line in ways[way]:
                limited_mw[line] *= share
    return limited_mw
