"""One day of contact tracing: confirm and interview cases, test contacts, and reach new ones."""

from . import draws
from . import layout as at
from .calendar import count, discard, is_due, schedule, take, take_subject, values_on
from .compiling import called, inlined
from .course import confirm, hasten, notice_symptoms
from .draws import daily_luck, duration, uniform
from .interviews import interview
from .layout import NONE, Outbreak, OutOfRoom, Record, Rules
from .population import find_slot, person_in
from .quarantine import days_kept, quarantine, release
from .queue import expire, join_queue, next_in_queue


@inlined
def _is_confirmed(outbreak: Outbreak, row: int) -> bool:
    return row != NONE and outbreak.cases[row].admitted


@inlined
def _test(outbreak: Outbreak, rules: Rules, day: int, slot: int) -> None:
    row = outbreak.rows[slot]
    if _is_confirmed(outbreak, row):
        return
    count(outbreak, day, at.TESTS, 1)
    if row == NONE:
        return
    case, today = outbreak.cases[row], values_on(outbreak, rules, day)
    if (
        case.infected + rules.detectable_after <= day < case.ends
        and uniform(daily_luck(outbreak, draws.TEST_RESULT, case.person, day)) < today.sensitivity
    ):
        bits = daily_luck(outbreak, draws.TURNAROUND, case.person, day)
        hasten(outbreak, row, day + duration(rules, today.turnaround, bits), at.BY_TEST)


@inlined
def _keep_trace(outbreak: Outbreak, day: int, notice: Record, days: int, infected: bool) -> None:
    if outbreak.now.traces == len(outbreak.traces):
        raise OutOfRoom
    trace = outbreak.traces[outbreak.now.traces]
    outbreak.now.traces += 1
    trace.person = person_in(outbreak, notice.subject)
    trace.named_by = person_in(outbreak, notice.named_by)
    trace.met, trace.named, trace.reached = notice.met, notice.named, day
    trace.setting, trace.route, trace.depth = notice.setting, notice.route, notice.depth
    trace.quarantine_days = days
    trace.infected = infected


@inlined
def _reach(outbreak: Outbreak, rules: Rules, day: int, notice: Record) -> None:
    """Quarantine, monitor and test someone who is not confirmed, at most once a day."""
    slot = notice.subject
    follow_up, row = outbreak.follow_ups[slot], outbreak.rows[slot]
    count(outbreak, day, at.NOTIFIED, 1)
    count(outbreak, day, at.TRACED, follow_up.reached == NONE)
    follow_up.reached = day

    today = values_on(outbreak, rules, day)
    days = days_kept(outbreak, rules, today, person_in(outbreak, slot), day)
    quarantine(outbreak, rules, slot, day, days)
    if rules.test_delay != NONE:
        schedule(outbreak, day + rules.test_delay, at.TEST, slot)
    infected = row != NONE and day < outbreak.cases[row].ends
    if infected:
        case = outbreak.cases[row]
        case.monitored = True
        if case.onset <= day and not case.asymptomatic:
            notice_symptoms(outbreak, rules, row, day)
    if len(outbreak.traces):
        _keep_trace(outbreak, day, notice, days, infected)


@inlined
def _first_asking(follow_up: Record, day: int, kind: int) -> bool:
    """A person gives each kind of interview (0 for backward, or a depth) once a day."""
    if follow_up.asked >> 8 != day:
        follow_up.asked = day << 8
    first = not follow_up.asked & (1 << kind)
    follow_up.asked |= 1 << kind
    return first


@inlined
def _serve(outbreak: Outbreak, rules: Rules, day: int, notice: Record) -> bool:
    """Act on a notice. True if it reached someone, which is what takes a tracer's time."""
    slot = notice.subject
    follow_up = outbreak.follow_ups[slot]
    confirmed = _is_confirmed(outbreak, outbreak.rows[slot])
    reaches = not confirmed and follow_up.reached != day
    if reaches:
        _reach(outbreak, rules, day, notice)
    if notice.route == at.BY_BACKWARD:
        if _first_asking(follow_up, day, 0):
            interview(outbreak, rules, day, slot, rules.backward_lookback, 2)
    elif notice.depth < rules.depth and not confirmed:  # noqa: SIM102
        if _first_asking(follow_up, day, notice.depth):
            interview(outbreak, rules, day, slot, rules.lookback, notice.depth + 1)
    return reaches


@called
def confirm_and_trace(outbreak: Outbreak, rules: Rules, day: int) -> None:
    """Work until nothing is due. With no delays, one confirmation can lead to others that day."""
    capacity = values_on(outbreak, rules, day).capacity
    expire(outbreak, rules, day)
    while True:
        if is_due(outbreak, day, at.CONFIRMATION):
            row = take_subject(outbreak, day, at.CONFIRMATION)
            if confirm(outbreak, rules, row, day):
                slot = find_slot(outbreak, outbreak.cases[row].person)
                release(outbreak, slot, day)
                interview(outbreak, rules, day, slot, rules.lookback, 1)
            continue
        if is_due(outbreak, day, at.TEST):
            _test(outbreak, rules, day, take_subject(outbreak, day, at.TEST))
            continue

        from_queue = not is_due(outbreak, day, at.NOTICE)
        if from_queue:
            event = next_in_queue(outbreak, rules, day) if capacity >= 1 else NONE
            if event == NONE:
                return
        else:
            event = take(outbreak, day, at.NOTICE)
            if rules.queueing and outbreak.events[event].route != at.BY_APP:
                join_queue(outbreak, rules, day, event)
                continue
        if _serve(outbreak, rules, day, outbreak.events[event]) and from_queue:
            capacity -= 1
        discard(outbreak, event)
