"""Links by their quality: the chance that a lone frame arrives, in the worse direction."""

from functools import cached_property

import numpy as np

from backbone_medium.arrays import Bools, Floats, Ints
from backbone_medium.phy.network import Network
from backbone_medium.phy.radio import RadioModel

_ROUNDING = 1e-9  # a mean of deliveries that are all 0.9 may come out just below it


class Grades:
    """The links of a radio in one round. `good` and `usable` are graphs of pairs.

    Only if `is_jammed` do the jammers count.
    """

    def __init__(
        self,
        radio: RadioModel,
        round: int,
        good_from: float,
        usable_from: float,
        is_jammed: bool = False,
    ) -> None:
        self.is_disk = radio.is_disk and not is_jammed
        self.links = radio.network
        self.good_from, self.usable_from = good_from, usable_from
        self._radio, self._round, self._is_jammed = radio, round, is_jammed

    def at(self, round: int, is_jammed: bool) -> "Grades":
        """The same radio in another round."""
        other = Grades(self._radio, round, self.good_from, self.usable_from, is_jammed)
        vars(other)["_back"] = self._back
        return other

    def grades_alike(self, other: "Grades") -> bool:
        """Whether the same links are good, and the same usable."""
        bounds = (self.good_from, self.usable_from)
        return all(np.array_equal(self._reach(each), other._reach(each)) for each in bounds)

    @cached_property
    def chances(self) -> Floats:
        """For each of `links`, in its own direction."""
        radio = self._radio
        return radio.jammed_quality(self._round) if self._is_jammed else radio.quality(self._round)

    @cached_property
    def quality(self) -> Floats:
        """For each of `links`, in the worse direction."""
        return np.minimum(self.chances, self.chances[self._back]) * (self._back >= 0)

    @cached_property
    def good(self) -> Network:
        return self._pairs(self.good_from)

    @cached_property
    def usable(self) -> Network:
        return self._pairs(self.usable_from)

    @cached_property
    def counts(self) -> dict[str, int]:
        """`links` are directed. The others count pairs of nodes, and `usable` includes `good`."""
        if self.is_disk:
            pairs = self.links.edges
            return {"links": 2 * pairs, "good": pairs, "usable": pairs, "grey": 0, "one_way": 0}
        links, both_ways = (int(np.count_nonzero(each)) for each in (self.chances, self.quality))
        return {
            "links": links,
            "good": self.good.edges,
            "usable": self.usable.edges,
            "grey": both_ways // 2 - self.good.edges,
            "one_way": links - both_ways,
        }

    def describe(self) -> str:
        good, usable, grey, one_way = map(self.counts.get, ("good", "usable", "grey", "one_way"))
        return f"links: {good:,} good, {grey:,} grey, {one_way:,} one-way ({usable:,} usable)"

    @cached_property
    def _back(self) -> Ints:
        return self.links.find(self.links.link_receivers, self.links.link_senders)

    def _reach(self, least: float) -> Bools:
        return self.quality >= least * (1 - _ROUNDING)

    def _pairs(self, least: float) -> Network:
        links = self.links
        if self.is_disk:
            return links
        chosen = self._reach(least) & (links.link_senders < links.link_receivers)
        return Network(
            links.size, np.stack([links.link_senders, links.link_receivers], axis=1)[chosen]
        )
