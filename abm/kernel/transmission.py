"""One day's infectious contacts."""

import numpy as np

from . import draws
from .calendar import values_on
from .compiling import inlined
from .contacts import contact_stream, sociability
from .course import add_case
from .draws import Bits, branch, daily_luck, partner_luck, points_below, uniform
from .layout import BLOCK, NONE, SETTINGS, Outbreak, Record, Rules
from .population import find_slot, group_of, has_company, is_immune, partner_in
from .quarantine import is_quarantined


@inlined
def _profile(rules: Rules, days_from_onset: int) -> float:
    if len(rules.profile) == 0:
        return 1.0
    index = days_from_onset - rules.profile_first_day
    return rules.profile[index] if 0 <= index < len(rules.profile) else 0.0


@inlined
def _infectiousness(
    outbreak: Outbreak, rules: Rules, today: Record, day: int, spreader: Record
) -> float:
    """A spreader's infectious contacts today, relative to those of a plain case at its stage."""
    if rules.tracing or outbreak.now.isolations > 0:
        case = outbreak.cases[spreader.row]
        if case.admitted or case.isolated <= day:
            return 0.0
    has_symptoms = day >= spreader.onset and not spreader.asymptomatic
    return (
        spreader.activity
        * sociability(outbreak, rules, today, day, spreader.person, True, has_symptoms)
        * (today.asymptomatic_infectiousness if spreader.asymptomatic else 1.0)
        * _profile(rules, day - spreader.onset)
    )


@inlined
def _expose(
    outbreak: Outbreak, rules: Rules, day: int, setting: int, person: int, infector: int, bits: Bits
) -> None:
    """An infectious contact reaches a person. `bits` is that contact's own luck."""
    slot = find_slot(outbreak, person)
    row = outbreak.rows[slot]
    if row == NONE:
        if is_immune(rules, person):
            return
        if rules.tracing and is_quarantined(outbreak, slot, day):  # noqa: SIM102
            if uniform(branch(bits, 0)) < values_on(outbreak, rules, day).quarantine_effect:
                return
        row = add_case(outbreak, slot, person, infector, setting)
        if rules.tracing:
            reached = outbreak.follow_ups[slot].reached
            outbreak.cases[row].monitored = reached != NONE and (
                day + 1 < reached + rules.quarantine_days
            )
    elif row >= outbreak.now.incubated:  # infected today by someone else too
        case = outbreak.cases[row]
        lots = daily_luck(outbreak, draws.INFECTOR, person, day)
        newcomer = branch(lots, outbreak.cases[infector].person)
        if newcomer < branch(lots, outbreak.cases[case.infector].person):
            case.infector = infector
            case.source = setting


@inlined
def _spread(outbreak: Outbreak, rules: Rules, day: int, setting: int, after_onset: bool) -> None:
    today = values_on(outbreak, rules, day)
    spreaders = outbreak.infectious if after_onset else outbreak.exposed
    total = outbreak.now.infectious if after_onset else outbreak.now.exposed
    beta = today.beta_symptomatic if after_onset else today.beta_presymptomatic
    level = today.contacts[setting] * today.risk[setting] * beta
    if level == 0:
        return
    ceiling = (
        level
        * max(today.symptomatic_factor if after_onset else 1.0, 1.0)
        * max(today.asymptomatic_infectiousness, 1.0)
        * rules.profile_peak
    )
    key = contact_stream(outbreak, day, setting)
    picked = outbreak.picked

    for first in range(0, total, BLOCK):
        # Most spreaders infect nobody today. A first point at -log(u) is at least 1 - u, which
        # rules them out with one draw and no branch.
        hopeful = np.uint64(0)
        for index in range(np.uint64(first), np.uint64(min(first + BLOCK, total))):
            spreader = spreaders[index]
            picked[hopeful] = spreader
            nearest = 1 - uniform(branch(key, spreader.person))
            hopeful += np.uint64(nearest < ceiling * spreader.activity)

        for index in range(hopeful):
            spreader = picked[index]
            sequence = branch(key, spreader.person)
            points = points_below(
                sequence, level * _infectiousness(outbreak, rules, today, day, spreader)
            )
            if points == 0:
                continue
            group = group_of(rules, spreader.person, setting)
            for point in range(points if has_company(group) else 0):
                bits = partner_luck(sequence, point)
                partner = partner_in(rules, group, setting, bits)
                _expose(outbreak, rules, day, setting, partner, spreader.row, bits)


@inlined
def transmit(outbreak: Outbreak, rules: Rules, day: int) -> None:
    """Make today's contacts. The people whom they infect are cases from tomorrow."""
    outbreak.now.incubated = outbreak.now.cases
    for setting in range(SETTINGS):
        for stage in range(2):
            _spread(outbreak, rules, day, setting, stage == 1)
