"""The station tracks of a location as bits of a word, and the sets of them that the search counts against."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import combinations

from taglage.model.case import Case
from taglage.model.network import Location
from taglage.solver.lns.kernel.records import WORD_BITS
from taglage.solver.prepare.timed_routes import TimedRoute

_MOST_SETS = 12  # any number is valid; with fewer, more paths are found that then have no track
_OWN_BITS = WORD_BITS - 2


class TrackBits:
    def __init__(self, location: Location, needs: Iterable[tuple[str, ...]]) -> None:
        """`needs` has the tracks that will do for each stay that there may be.

        The tracks that the fewest of those can use get the lowest bits. If a word is too short for all, the least used
        share one bit, so that only one of them is taken at a time.
        """
        wanted = Counter(needs)
        uses = Counter({track.name: 0 for track in location.station_tracks})
        for names, count in wanted.items():
            uses.update(dict.fromkeys(names, count))
        ranked = [name for name, _ in uses.most_common(_OWN_BITS)][::-1]
        self._bits = {name: 1 << number for number, name in enumerate(ranked)}
        self.capacity = min(len(uses), _OWN_BITS + 1)
        self.sets = self._unions({self.fits(names) for names in wanted} - {0})

    def fits(self, names: tuple[str, ...]) -> int:
        return sum({self._bits.get(name, 1 << _OWN_BITS) for name in names})

    def _unions(self, needs: set[int]) -> list[int]:
        """Of needs that overlap, since only such sets can run short (Hall's theorem). The smallest first."""
        found = set(needs)
        for _ in range(2):
            smallest = sorted(found, key=lambda bits: (bits.bit_count(), bits))[: 4 * _MOST_SETS]
            found |= {one | two for one, two in combinations(smallest, 2) if one & two}
        larger = (bits for bits in found if any(need != bits and need & bits == need for need in needs))
        ranked = sorted(larger, key=lambda bits: (bits.bit_count(), bits))
        return [bits for bits in ranked if bits.bit_count() < self.capacity][:_MOST_SETS]


def track_bits(case: Case, routes: Iterable[TimedRoute]) -> dict[str, TrackBits]:
    """For each location that tells its tracks apart."""
    needs: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for timed in routes:
        for at, fitting in timed.fitting.items():
            needs[timed.route[at]] += fitting
    locations = case.network.locations.values()
    return {one.code: TrackBits(one, needs[one.code]) for one in locations if one.station_tracks}
