"""What the data taught about each parameter, and which parameters stand in for each other."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from abm.scenario.priors import Prior

from .priors import Distribution

# Of the prior's probability, the share that the posterior's 90% interval spans. Learning
# nothing gives 0.9.
IDENTIFIED, WEAKLY_IDENTIFIED = 0.3, 0.6
TRADE_OFF = 0.35


def describe_parameters(draws: pd.DataFrame, priors: Mapping[str, Prior]) -> pd.DataFrame:
    """A row for each parameter: its prior's and posterior's quantiles, and a verdict."""
    rows = []
    for key, prior in priors.items():
        distribution = Distribution(key, prior)
        before = distribution.quantile([0.05, 0.5, 0.95])
        after = draws[key].quantile([0.05, 0.5, 0.95]).to_numpy()
        span = float(np.ptp(distribution.share_below(after)))
        verdict = (
            "identified"
            if span < IDENTIFIED
            else "weakly identified"
            if span < WEAKLY_IDENTIFIED
            else "not identified"
        )
        rows.append([key, *before, *after, span, verdict])
    quantiles = ["q5", "q50", "q95"]
    before_names = [f"prior_{name}" for name in quantiles]
    return pd.DataFrame(
        rows, columns=["parameter", *before_names, *quantiles, "prior_spanned", "verdict"]
    )


def trade_offs(draws: pd.DataFrame) -> pd.DataFrame:
    """Pairs of parameters whose rank correlation is strong, the strongest first."""
    ranks = draws.corr(method="spearman")
    pairs = pd.DataFrame(
        [(first, second, ranks.loc[first, second]) for first, second in combinations(draws, 2)],
        columns=["first", "second", "correlation"],
    )
    strong = pairs[pairs["correlation"].abs() >= TRADE_OFF]
    return strong.sort_values("correlation", key=abs, ascending=False, ignore_index=True)


def in_words(parameters: pd.DataFrame, pairs: pd.DataFrame) -> list[str]:
    sentences = []
    for verdict, opening in {
        "not identified": "The data do not identify these, which rest mostly on their priors",
        "weakly identified": "The data narrow these, but leave a wide range",
        "identified": "The data identify these",
    }.items():
        names = parameters.loc[parameters["verdict"] == verdict, "parameter"]
        if len(names):
            sentences.append(f"{opening}: {', '.join(names)}.")
    for first, second, correlation in pairs.itertuples(index=False):
        sentences.append(
            f"A higher {first} is offset by a {'higher' if correlation > 0 else 'lower'} {second} "
            f"(rank correlation {correlation:.2f}), so neither should be read alone."
        )
    return sentences
