import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import coilworks as cw
from coilworks.framework.slot_places import SlotPlaces


@pytest.mark.parametrize("seed", range(5))
def test_slots_are_grouped_as_scipy_groups_them(seed):
    random, parts = np.random.default_rng(seed), [cw.AirState(shape=40) for _ in range(3)]
    places = SlotPlaces(parts[::2], {})  # With a gap between their slots.
    slots = np.concatenate([each._slots.ravel() for each in parts[::2]])
    chain = random.permutation(len(slots))[:200]
    left, right = np.hstack([random.integers(0, len(slots), (2, 250)), [chain[1:], chain[:-1]]])
    links = coo_array((np.ones(len(left)), (left, right)), shape=(len(slots),) * 2)
    labels = connected_components(links, directed=False)[1]
    firsts = np.unique(labels, return_index=True)[1]
    assert places.leaders([(slots[left], slots[right])]).tolist() == firsts[labels].tolist()
    with pytest.raises(cw.StructureError, match="not in this model"):
        places.of(np.array([slots[0], parts[1]._first_slot, slots[-1]]))
