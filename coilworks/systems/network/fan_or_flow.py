"""A new flow for a source of air takes the place of its fan's speed, and the other way round."""

from collections.abc import Mapping
from typing import Any

from coilworks.inputs.air import FLOW
from coilworks.inputs.base import given_keys
from coilworks.inputs.keys import chain_items, tidy_key
from coilworks.inputs.quantities import as_list
from coilworks.systems.network.kinds import AirSourceTable, FanTable, table_type

_SPEEDS = ("speed", "speed_ratio")


def give_way(
    components: Mapping[str, Any], connect: Any, changes: dict[str, dict[str, Any]]
) -> None:
    """Add to the ``changes`` of raw tables, for each chain with one source and one fan curve."""
    names = {tidy_key(name): name for name in components}
    for chain in as_list(connect) or [connect]:
        tables = {names[n]: components[names[n]] for n, _ in chain_items(str(chain)) if n in names}
        if changes.keys().isdisjoint(tables):
            continue
        sources = [name for name, each in tables.items() if table_type(each) is AirSourceTable]
        fans = [
            n for n, e in tables.items() if table_type(e) is FanTable and "curve" in given_keys(e)
        ]
        if len(sources) != 1 or len(fans) != 1:
            continue
        (source,), (fan,) = sources, fans
        old_flows = FLOW.given(AirSourceTable.renamed(given_keys(tables[source])))
        has_new_flow = FLOW.given(AirSourceTable.renamed(given_keys(changes.get(source))))
        new_of_fan, old_of_fan = given_keys(changes.get(fan)), given_keys(tables[fan])
        has_new_speed = not new_of_fan.keys().isdisjoint(_SPEEDS)
        if has_new_flow and not has_new_speed and not old_flows:
            changes[fan] = dict.fromkeys(_SPEEDS) | {"find_speed": True} | changes.get(fan, {})
        elif has_new_speed and not has_new_flow and old_flows and old_of_fan.get("find_speed"):
            changes[fan] = {"find_speed": None} | changes[fan]
            changes[source] = dict.fromkeys(old_flows) | changes.get(source, {})
