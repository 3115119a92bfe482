"""Figures by the hour, gathered by day and by the time of day and year."""

from typing import TYPE_CHECKING

from planner.output.words.columns import significant, small_percent
from planner.output.words.phrases import counted

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.year import ByTheHour

RISKIEST_DAYS = 10


def dated(steps: "pd.DataFrame") -> "pd.DataFrame":
    """The steps with their `day` as a label, and the `month` and `clock` hour that they start in.

    A load without dates is taken to start each weather year at midnight on 1 January.
    """
    import numpy as np

    if "time" in steps:
        time = np.array(steps["time"].str[:16], dtype="datetime64[m]")
        days = steps["time"].str[:10]
        if "source_time" in steps and "weather_year" in steps:
            days += " (weather of " + steps["source_time"].str[:4] + ")"
    else:
        hours = steps["hour"]
        if "weather_year" in steps:
            hours = hours - hours.groupby(steps["weather_year"]).transform("min")
        minutes = np.rint(60 * hours.to_numpy()).astype("timedelta64[m]")
        is_leap = hours.groupby(steps.get("weather_year", 0 * hours)).transform("max") >= 8760
        time = np.where(is_leap, np.datetime64("2000-01"), np.datetime64("2001-01")) + minutes
        days = "day " + (hours // 24 + 1).astype(int).astype(str)
        if "weather_year" in steps:
            days = "year " + steps["weather_year"].astype(str) + ", " + days
    month = time.astype("datetime64[M]").astype(np.int64) % 12
    return steps.assign(day=days, month=month, clock=time.astype(np.int64) // 60 % 24)


def riskiest_days(result: "ByTheHour", steps: "pd.DataFrame") -> "pd.DataFrame":
    """Of `dated` steps: the days that add most to LOLE, with the worst hour of each."""
    by_day = steps.groupby("day", sort=False)
    days = by_day[["lolp", "eue_mwh"]].sum().nlargest(RISKIEST_DAYS, "lolp").query("lolp > 0")
    worst = steps.loc[by_day["lolp"].idxmax()[days.index]]
    return days.reset_index()[["day"]].assign(
        lole_hours=days["lolp"].to_numpy() * result.step_hours,
        share_of_lole=days["lolp"].to_numpy() / (steps["lolp"].sum() or 1.0),
        eue_mwh=days["eue_mwh"].to_numpy(),
        worst_hour=[f"{hour:02}:00" for hour in worst["clock"]],
        worst_lolp=worst["lolp"].to_numpy(),
        marginal_cost_per_mwh=worst["marginal_cost_per_mwh"].to_numpy(),
    )


def summary(result: "ByTheHour", steps: "pd.DataFrame") -> list[str]:
    """How closely the risk is gathered in time, and the range of the marginal cost."""
    costs, sentences = steps["marginal_cost_per_mwh"], []
    if total := steps["lolp"].sum():
        held = steps["lolp"].sort_values(ascending=False).cumsum() / total
        hours = (int((held < 0.9).sum()) + 1) * result.step_hours * result.step_weight
        worst = steps.iloc[int(steps["lolp"].argmax())]
        sentences.append(
            f"Nine tenths of the risk lie in {counted(max(round(hours), 1), 'hour')} a year. It is "
            f"highest at {worst['clock']:02}:00 on {worst['day']}, when load is lost with a chance "
            f"of {small_percent(float(steps['lolp'].max()))}."
        )
    low, mean, high = (significant(round(x, 6)) for x in (costs.min(), costs.mean(), costs.max()))
    sentences.append(
        f"One more MWh costs from {low} to {high} {result.currency}, and {mean} in the mean hour."
    )
    return sentences
