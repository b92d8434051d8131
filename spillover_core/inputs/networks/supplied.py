"""The one way in for the networks that a user supplies, as files or as Python objects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spillover_core.inputs.networks.edge_lists import read_edge_list
from spillover_core.inputs.networks.keys import NetworkKeys
from spillover_core.inputs.networks.multiplex import layer_of_graph, match_players
from spillover_core.model.networks import FixedNetwork


@dataclass(frozen=True)
class SuppliedNetworks:
    labels: Sequence[str]  # the user's own, in the order of the players' numbers
    networks: dict[str, FixedNetwork]
    notes: list[str]  # what was done to them
    files: list[Path]  # all that were read, those of players and of layers' names too

    @property
    def n(self) -> int:
        return len(self.labels)


def is_supplied(network: Any) -> bool:
    """Whether the value of `top_network` or `bottom_network` is a file or an object, not a kind."""
    return not isinstance(network, NetworkKeys) or network.file is not None


def read_networks(supplied: Mapping[str, Any], folder: Path) -> SuppliedNetworks:
    """Networks over one set of players. The keys stand in messages; paths start from `folder`."""
    layers, files = {}, []
    for key, network in supplied.items():
        if isinstance(network, NetworkKeys):
            files.append(network.path(folder))
            layers[key] = read_edge_list(files[-1], network.layer, network.header)
        else:
            layers[key] = layer_of_graph(network, key)
    return SuppliedNetworks(*match_players(layers), list(dict.fromkeys(files)))


def resolved_network(network: Any, folder: Path) -> dict[str, Any] | str:
    """For JSON. It reads the same from another folder, once its `file` leads from there."""
    if not isinstance(network, NetworkKeys):
        return "a networkx graph"
    return {key: value for key, value in network if key in network.model_fields_set}
