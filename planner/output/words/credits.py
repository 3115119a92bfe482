"""What `credit` finds, in words and tables."""

from typing import TYPE_CHECKING

from planner.output.words.columns import column, significant, small_percent

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.year import Credit

CLASSES = "Loads and resources"
SEASONS = "Marginal ratings by season, with each one's share of EUE"
SATURATION = "As more of a class is built, at constant risk"


def answer(result: "Credit") -> list[str]:
    """The risk at which credits hold, any warning about it, and the accredited margin."""
    risk, shift_mw = f"{significant(result.lole_hours, 3)} hours", result.load_shift_mw
    sentences = [f"Credits are measured at the system's own loss-of-load expectation, {risk}."]
    if shift_mw:
        sentences = [
            f"With {significant(abs(shift_mw))} MW {'more' if shift_mw > 0 else 'less'} load in "
            f"every hour the system just meets its limit, at a loss-of-load expectation of {risk}. "
            "Credits are measured there."
        ]
    sentences += [note for note in result.notes if note.startswith("Warning")]
    if result.classes is not None and result.peak_mw and result.accredited_margin is not None:
        installed, accredited = result.classes[["capacity_mw", "accredited_mw"]].sum()
        sentences.append(
            f"Of {significant(installed)} MW installed, {significant(accredited)} MW are "
            f"accredited: a margin of {column('accredited_margin').text(result.accredited_margin)} "
            f"on the peak of {significant(result.peak_mw)} MW."
        )
    return sentences


def by_season(result: "Credit") -> "pd.DataFrame":
    """The ratings with a row for each name and a column for each season."""
    import pandas as pd

    if (rows := result.seasons) is None or rows.empty:
        return pd.DataFrame()
    labels = rows["season"] + " (" + rows["share_of_eue"].map(lambda x: small_percent(x, 2)) + ")"
    return rows.assign(season=labels).pivot_table("marginal_rating", "name", "season", sort=False)
