"""The reproduction number as a simulation's transmission trees record it."""

import warnings

import numpy as np
import pandas as pd

from abm.ensemble import Ensemble
from abm.errors import InputError, InputWarning
from abm.limits import MAX_DAYS, whole_number

from .rt import estimate_rt

# Each tree is a run made again, person by person.
MOST_TREES, MOST_PEOPLE = 30, 300_000
FEWEST_INFECTORS = 5
# A window's mean is biased if more than this share of its people could still infect others.
STILL_INFECTIOUS = 0.01
_INFECTIOUS = ("exposed", "symptomatic", "asymptomatic")


def true_rt(runs: Ensemble, window: int = 7) -> pd.DataFrame:
    """Rt from the trees of an ensemble's first replicates, by each window's last date.

    true: the mean number of people infected by someone who was infected, or entered, in the
        window. It is empty while they are still infectious. It counts infections that are yet to
        come, so it changes about one generation before the estimate does.
    estimate: the Cori estimate from the same runs' daily infections, pooled, given their
        generation interval.
    infected: the people in the window, over all the trees.
    """
    dates = runs.scenario.dates
    window = whole_number("window", window, 1, MAX_DAYS)
    sizes = runs.replicates()["infections"].iloc[:MOST_TREES].cumsum()
    trees = [_tree(runs.agents(number)) for number in range(max((sizes <= MOST_PEOPLE).sum(), 1))]
    people = pd.concat(trees)
    daily = people.groupby("date")[["local", "imported", "offspring", "infectious"]].sum()
    daily = daily.reindex(dates, fill_value=0).astype(float)
    sums = daily.rolling(window, min_periods=1).sum()
    infected = sums["local"] + sums["imported"]
    finished = (infected >= FEWEST_INFECTORS) & (sums["infectious"] <= STILL_INFECTIOUS * infected)
    table = pd.DataFrame(
        {"true": (sums["offspring"] / infected).where(finished), "estimate": np.nan}
    ).assign(infected=infected.astype(int))
    intervals = people["interval"].dropna()
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            found = estimate_rt(daily, intervals.mean(), intervals.std(), window).set_index("date")
        table["estimate"] = found["mean"].where(found["flag"] != "not estimable")
    except InputError:
        pass  # too few infections or days to estimate from; the column stays empty
    return table.rename_axis("date").reset_index()


def _tree(agents: pd.DataFrame) -> pd.DataFrame:
    infected = agents.set_index("id")["infected_date"]
    local = agents["infector"].notna()
    infectors = agents.loc[local, "infector"].astype("int64")
    source = infected.reindex(infectors).set_axis(infectors.index)
    return pd.DataFrame(
        {
            "date": agents["infected_date"],
            "local": local,
            "imported": ~local,
            "offspring": infectors.value_counts().reindex(agents["id"], fill_value=0).to_numpy(),
            "infectious": agents["compartment"].isin(_INFECTIOUS),
            "interval": (agents["infected_date"] - source).dt.days,
        }
    )
