"""Who is who, without storing the population.

Someone whom the outbreak touches has a slot. While few are touched, slots form a hash table of
ids; once a good part of the population is, a person's slot is their id.

Groups follow from ids. Households are runs of consecutive ids, sorted by size. Workplaces and
schools are such runs in a fixed shuffle of the ids, which makes them independent of households.
"""

import numpy as np

from . import draws
from .compiling import Signed, Unsigned, inlined, prefetch
from .draws import Bits, below, branch, gamma, luck
from .layout import COMMUNITY, HOUSEHOLD, NONE, Array, Outbreak, OutOfRoom, Rules

_DAYTIME_ORDER, _IMMUNE_ORDER = 1, 2
_ROUNDS = 4


@inlined
def _first_slot(outbreak: Outbreak, person: int) -> int:
    if len(outbreak.ids) == 0:
        return person
    scattered = (Unsigned(person) * Unsigned(0x9E3779B97F4A7C15)) >> Unsigned(32)
    return Signed(scattered) & (len(outbreak.ids) - 1)


@inlined
def find_slot(outbreak: Outbreak, person: int) -> int:
    """The person's slot, or the blank one that they would take."""
    ids = outbreak.ids
    slot = _first_slot(outbreak, person)
    while len(ids) and ids[slot] != person and ids[slot] != NONE:
        slot = (slot + 1) & (len(ids) - 1)
    return slot


@inlined
def expect(outbreak: Outbreak, by_slot: Array, person: int) -> None:
    """Start loading a person's entry in an array, which will be wanted in a moment."""
    slot = _first_slot(outbreak, person)
    prefetch(by_slot, slot)
    if len(outbreak.ids):
        prefetch(outbreak.ids, slot)


@inlined
def claim_slot(outbreak: Outbreak, slot: int, person: int) -> None:
    if len(outbreak.ids) and outbreak.ids[slot] == NONE:
        if 2 * outbreak.now.people >= len(outbreak.ids):
            raise OutOfRoom
        outbreak.now.people += 1
        outbreak.ids[slot] = person


@inlined
def person_in(outbreak: Outbreak, slot: int) -> int:
    return outbreak.ids[slot] if len(outbreak.ids) else slot


@inlined
def _shuffle(rules: Rules, number: int, order: int, undo: bool) -> int:
    """A permutation of the ids: a Feistel network, repeated until it lands on an id."""
    mask = (1 << rules.half_bits) - 1
    while True:
        left, right = number >> rules.half_bits, number & mask
        for step in range(_ROUNDS):
            key = branch(order, _ROUNDS - 1 - step if undo else step)
            left, right = right, left ^ (Signed(branch(key, right)) & mask)
        number = (right << rules.half_bits) | left
        if number < rules.population:
            return number


@inlined
def is_immune(rules: Rules, person: int) -> bool:
    """Whether the person had recovered before the start."""
    return rules.immune > 0 and _shuffle(rules, person, _IMMUNE_ORDER, False) < rules.immune


@inlined
def activity_of(outbreak: Outbreak, rules: Rules, person: int) -> float:
    if rules.dispersion == 0:
        return 1.0
    activity = gamma(luck(outbreak, draws.ACTIVITY, person), rules.dispersion) / rules.dispersion
    # Rounded as a spreader stores it, so that tracing replays the very same contacts.
    return float(np.float32(activity))


@inlined
def group_of(rules: Rules, person: int, setting: int) -> tuple[int, int, int]:
    """The first position of the person's group, its size (0 for none), and their own position."""
    if setting == COMMUNITY:
        return 0, rules.population, person
    position = person if setting == HOUSEHOLD else _shuffle(rules, person, _DAYTIME_ORDER, False)
    for stratum in rules.strata:
        if stratum.setting == setting and stratum.first <= position < stratum.end:
            return position - (position - stratum.first) % stratum.size, stratum.size, position
    return 0, 0, position


@inlined
def has_company(group: tuple[int, int, int]) -> bool:
    return group[1] > 1


@inlined
def partner_in(rules: Rules, group: tuple[int, int, int], setting: int, bits: Bits) -> int:
    """Anyone at all in the community; elsewhere, another member of the group."""
    first, size, own = group
    if setting == COMMUNITY:
        return below(bits, size)
    position = first + below(bits, size - 1)
    position += position >= own
    return position if setting == HOUSEHOLD else _shuffle(rules, position, _DAYTIME_ORDER, True)
