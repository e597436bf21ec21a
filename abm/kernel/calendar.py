"""What holds on each day, what is due on it, and the tally of what happens."""

from .compiling import inlined
from .layout import NEVER, NONE, Outbreak, OutOfRoom, Record, Rules


@inlined
def values_on(outbreak: Outbreak, rules: Rules, day: int) -> Record:
    """The parameters that applied on a day up to today. A day before the start has the start's."""
    day = max(day, 0)
    return rules.daily[outbreak.regime[day], day]


@inlined
def count(outbreak: Outbreak, day: int, column: int, people: int) -> None:
    outbreak.tally[min(day, len(outbreak.tally) - 1), column] += people


@inlined
def move(outbreak: Outbreak, day: int, origin: int, destination: int) -> None:
    """Book a change of compartment, today or ahead. The reverse move cancels it."""
    count(outbreak, day, origin, -1)
    count(outbreak, day, destination, 1)


@inlined
def schedule(outbreak: Outbreak, day: int, kind: int, subject: int) -> Record:
    """Add an event. One that falls after the end is filled in like any other, and never taken."""
    now = outbreak.now
    if now.free_event == NONE:
        if now.events == len(outbreak.events):
            raise OutOfRoom
        index = now.events
        now.events += 1
    else:
        index = now.free_event
        now.free_event = outbreak.events[index].next
    day = min(day, len(outbreak.calendar) - 1)
    event = outbreak.events[index]
    event.next = outbreak.calendar[day, kind]
    event.subject = subject
    event.due = min(day, NEVER)
    outbreak.calendar[day, kind] = index
    return event


@inlined
def is_due(outbreak: Outbreak, day: int, kind: int) -> bool:
    return outbreak.calendar[day, kind] != NONE


@inlined
def take(outbreak: Outbreak, day: int, kind: int) -> int:
    """Remove a due event from the calendar. It keeps its row until it is discarded."""
    index = outbreak.calendar[day, kind]
    outbreak.calendar[day, kind] = outbreak.events[index].next
    return index


@inlined
def discard(outbreak: Outbreak, index: int) -> None:
    outbreak.events[index].next = outbreak.now.free_event
    outbreak.now.free_event = index


@inlined
def take_subject(outbreak: Outbreak, day: int, kind: int) -> int:
    index = take(outbreak, day, kind)
    discard(outbreak, index)
    return outbreak.events[index].subject
