"""Some of the components of a flattened model, as a model of their own."""

from collections.abc import Collection, Sequence

import numpy as np

from coilworks.framework.component import Component
from coilworks.framework.slot_places import SlotPlaces
from coilworks.framework.topology import Topology


class Excerpt(Topology):
    """It keeps the numbers of the whole's nodes, so values pass between the two as they are.

    Args:
        kept: The components whose equations, outputs and checks stay.
        summing: Those whose sums stay.
        added: New components, which may share the whole's quantities. Their own nodes come last.
    """

    def __init__(
        self,
        whole: Topology,
        kept: Collection[Component],
        summing: Sequence[Component],
        added: Sequence[Component] = (),
    ) -> None:
        vars(self).update(vars(whole))
        self.components = [*kept, *added]
        self.nodes_of = {each: whole.nodes_of[each] for each in kept if each in whole.nodes_of}
        batches = []
        for batch in whole._all_batches:
            counts = [len(indices) for _, indices in batch.members]
            is_kept = np.repeat([each in self.nodes_of for each, _ in batch.members], counts)
            if is_kept.any():
                batches.append(batch if is_kept.all() else batch.only(is_kept))
        if added:
            self._extend(whole, list(added))
            batches += self._batch(list(added))
        self._gather(batches, [*summing, *added])
        self.in_use = np.zeros(self.node_count, bool)
        self.in_use[self.sums.totals] = self.in_use[self.sums.terms] = True
        for nodes in self.nodes_of.values():
            self.in_use[nodes] = True
        for batch in self.batches:
            self.in_use[batch.nodes] = True

    def _extend(self, whole: Topology, added: list[Component]) -> None:
        self.places = SlotPlaces([*whole.places.holders, *added], whole.places.moved)
        new = np.arange(self.places.count - whole.places.count) + whole.node_count
        self.node_count += len(new)
        self._node_of = np.concatenate([whole._node_of, new])
        self._connections_at = np.concatenate([whole._connections_at, np.ones_like(new)])
        self.nodes_of |= {each: self.nodes(each._slots) for each in added}
        traits = self._merged_traits(added)
        for name, trait in whole._traits.items():
            traits[name][: whole.node_count] = trait
        self._take_traits(traits)
        self.given = np.concatenate([whole.given, np.full(len(new), np.nan)])
        for each in added:
            is_own = self.nodes_of[each] >= whole.node_count
            self.given[self.nodes_of[each][is_own]] = each._given[is_own]
