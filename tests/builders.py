"""Small scenarios that tests change by dotted key."""

import datetime
import tomllib

from abm import Scenario

START = datetime.date(2020, 1, 1)

TOWN_TOML = """\
name = "Town"
population = 5000
start = 2020-01-01
end = 2020-02-19
initial_exposed = 20

[disease]
incubation = { dist = "normal", mean = 4, sd = 2, max = 10 }
infectious_period = { dist = "gamma", mean = 6, sd = 2 }
beta_symptomatic = 0.025
beta_presymptomatic = 0.015

[contacts]
per_icti = 2
icti = 4

[measures]
tsoh = { dist = "gamma", mean = 4, sd = 2 }
"""

HOUSEHOLDS = {"sizes": {1: 0.2, 3: 0.5, 5: 0.3}, "contacts": 2, "relative_risk": 2}


def day(number):
    return str(START + datetime.timedelta(number))


def town(values=None):
    """5,000 people for 50 days, with R about 1.2."""
    return Scenario(**tomllib.loads(TOWN_TOML)).with_values(values or {})


def all_curves(runs):
    """Every whole run of every metric, to compare ensembles exactly."""
    return {metric: runs.curves(metric).to_numpy().tolist() for metric in runs.metrics}
