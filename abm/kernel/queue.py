"""Contacts who wait for a tracer: a binary heap, ordered by the priority rule and then by lot."""

import numpy as np

from . import draws
from . import layout as at
from .calendar import count, discard
from .compiling import inlined
from .draws import pair_luck
from .layout import NEVER, NONE, Outbreak, Record, Rules
from .population import person_in


@inlined
def _rank(outbreak: Outbreak, rules: Rules, notice: Record) -> int:
    order = 0
    if rules.priority == at.OLDEST:
        order = notice.due
    elif rules.priority == at.NEWEST:
        order = NEVER - notice.due
    elif rules.priority == at.CLOSEST:
        order = notice.setting * NEVER + notice.due
    person, named_by = person_in(outbreak, notice.subject), person_in(outbreak, notice.named_by)
    lot = pair_luck(outbreak, draws.RANK, person, named_by) >> np.uint64(24)
    return (order << 40) | int(np.int64(lot))


@inlined
def _count_waiting(outbreak: Outbreak, day: int, since: int, people: int) -> None:
    count(outbreak, day, at.QUEUED, people)
    count(outbreak, since, at.WAITING_SINCE, people)


@inlined
def join_queue(outbreak: Outbreak, rules: Rules, day: int, event: int) -> None:
    queue = outbreak.queue  # as long as `events`, so it cannot be full
    rank = _rank(outbreak, rules, outbreak.events[event])
    place = outbreak.now.queued
    outbreak.now.queued += 1
    while place > 0 and queue[(place - 1) // 2].rank > rank:
        queue[place] = queue[(place - 1) // 2]
        place = (place - 1) // 2
    queue[place].rank = rank
    queue[place].event = event
    _count_waiting(outbreak, day, day, 1)


@inlined
def _pop(outbreak: Outbreak) -> int:
    queue = outbreak.queue
    event = queue[0].event
    outbreak.now.queued -= 1
    last = outbreak.now.queued
    place = 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += child + 1 < last and queue[child + 1].rank < queue[child].rank
        if queue[child].rank >= queue[last].rank:
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[last]
    return event


@inlined
def next_in_queue(outbreak: Outbreak, rules: Rules, day: int) -> int:
    """The notice to serve next, or NONE."""
    while outbreak.now.queued > 0:
        event = _pop(outbreak)
        due = outbreak.events[event].due
        if day - due <= rules.expiry:
            _count_waiting(outbreak, day, due, -1)
            return event
        discard(outbreak, event)
    return NONE


@inlined
def expire(outbreak: Outbreak, rules: Rules, day: int) -> None:
    """Count out those who have waited too long. They leave the heap when they reach its top."""
    since = day - rules.expiry - 1
    if since >= 0:
        people = outbreak.tally[since, at.WAITING_SINCE]
        count(outbreak, day, at.EXPIRED, people)
        _count_waiting(outbreak, day, since, -people)
