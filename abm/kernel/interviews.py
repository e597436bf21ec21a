"""Whom an interviewed person names, and when each of them is due to be reached."""

from . import draws
from . import layout as at
from .calendar import schedule, values_on
from .compiling import called, inlined
from .contacts import contact_stream, sociability
from .draws import branch, duration, luck, pair_luck, partner_luck, points_below, uniform
from .layout import NONE, SETTINGS, Outbreak, Record, Rules
from .population import (
    activity_of,
    claim_slot,
    find_slot,
    group_of,
    has_company,
    partner_in,
    person_in,
)


@inlined
def _app_luck(outbreak: Outbreak, rules: Rules, person: int) -> float:
    """A person has the app while this is below the uptake."""
    if rules.app_clustering > 0:
        household = group_of(rules, person, at.HOUSEHOLD)[0]
        if uniform(luck(outbreak, draws.APP_ALIKE, household)) < rules.app_clustering:
            return uniform(luck(outbreak, draws.APP_AT_HOME, household))
    return uniform(luck(outbreak, draws.APP, person))


@inlined
def _send_notice(
    outbreak: Outbreak,
    rules: Rules,
    day: int,
    interviewee: int,
    depth: int,
    meeting: tuple[int, int, int],
    route: int,
) -> None:
    """Schedule the notice to a contact, once in an interview however often they were met."""
    contact, met, setting = meeting
    slot = find_slot(outbreak, contact)
    claim_slot(outbreak, slot, contact)
    if route != at.BY_BACKWARD:
        if outbreak.follow_ups[slot].named_in == outbreak.now.interviews:
            return
        outbreak.follow_ups[slot].named_in = outbreak.now.interviews
    today = values_on(outbreak, rules, day)
    table = today.app_delay if route == at.BY_APP else today.delay[setting]
    bits = pair_luck(outbreak, draws.DELAY, person_in(outbreak, interviewee), contact)
    notice = schedule(outbreak, day + duration(rules, table, bits), at.NOTICE, slot)
    notice.named_by = interviewee
    notice.named = day
    notice.met = met
    notice.setting = setting
    notice.route = route
    notice.depth = depth


@inlined
def _route(
    outbreak: Outbreak,
    rules: Rules,
    today: Record,
    person: int,
    contact: int,
    coverage: float,
) -> int:
    """How a meeting leads to the contact, or NONE. A pair has the same luck at every meeting."""
    if contact == person:
        return NONE
    if (
        today.app_uptake > 0
        and _app_luck(outbreak, rules, person) < today.app_uptake
        and _app_luck(outbreak, rules, contact) < today.app_uptake
        and uniform(pair_luck(outbreak, draws.APP_LOGGED, person, contact)) < today.app_coverage
    ):
        return at.BY_APP
    bits = pair_luck(outbreak, draws.NAMED, person, contact)
    if (
        rules.case_clustering > 0
        and uniform(luck(outbreak, draws.NAMES_ALIKE, person)) < rules.case_clustering
    ):
        bits = luck(outbreak, draws.NAMES_ALL, person)
    return at.BY_HAND if uniform(bits) < coverage else NONE


@inlined
def _past_sociability(outbreak: Outbreak, rules: Rules, person: int, row: int, day: int) -> float:
    infected = has_symptoms = False
    if row != NONE:
        case = outbreak.cases[row]
        infected = case.infected <= day < case.ends
        has_symptoms = infected and day >= case.onset and not case.asymptomatic
        in_hospital = infected and day >= case.confirmed
        if in_hospital or day >= case.isolated or (case.dies and day >= case.ends):
            return 0.0
    then = values_on(outbreak, rules, day)
    return sociability(outbreak, rules, then, day, person, infected, has_symptoms)


@called
def interview(
    outbreak: Outbreak, rules: Rules, day: int, slot: int, lookback: int, depth: int
) -> None:
    """Replay a person's contacts of the last days. Those who are named are at `depth`."""
    today = values_on(outbreak, rules, day)
    person, row = person_in(outbreak, slot), outbreak.rows[slot]
    outbreak.now.interviews += 1

    if row != NONE and outbreak.cases[row].infector != NONE:
        case = outbreak.cases[row]
        infector, met, setting = (
            outbreak.cases[case.infector].person,
            case.infected - 1,
            case.source,
        )
        meeting = (infector, met, int(setting))
        if met >= day - lookback:
            coverage = today.coverage[setting] * today.recall[setting] ** (day - 1 - met)
            route = _route(outbreak, rules, today, person, infector, coverage)
            if route != NONE:
                _send_notice(outbreak, rules, day, slot, depth, meeting, route)
        if (
            depth == 1
            and met >= day - rules.backward_lookback
            and uniform(luck(outbreak, draws.BACKWARD, person)) < today.backward_coverage
        ):
            _send_notice(outbreak, rules, day, slot, depth, meeting, at.BY_BACKWARD)

    activity = activity_of(outbreak, rules, person)
    for setting in range(SETTINGS):
        coverage = today.coverage[setting]
        if coverage == 0 and today.app_uptake == 0:
            continue
        if setting != at.COMMUNITY and len(rules.strata) == 0:
            continue
        group = group_of(rules, person, setting)
        if not has_company(group):
            continue
        for met in range(day - 1, max(day - lookback, 0) - 1, -1):
            level = values_on(outbreak, rules, met).contacts[setting] * activity
            level *= _past_sociability(outbreak, rules, person, row, met)
            sequence = branch(contact_stream(outbreak, met, setting), person)
            for point in range(points_below(sequence, level)):
                contact = partner_in(rules, group, setting, partner_luck(sequence, point))
                route = _route(outbreak, rules, today, person, contact, coverage)
                if route != NONE:
                    _send_notice(outbreak, rules, day, slot, depth, (contact, met, setting), route)
            coverage *= today.recall[setting]
