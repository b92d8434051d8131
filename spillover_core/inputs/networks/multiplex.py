"""Match the players of the layers that a user supplies, and say what was done to them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from spillover_core.errors import SpilloverError
from spillover_core.messages import count
from spillover_core.model.networks import FixedNetwork

_WHOLE_AS_FLOAT = re.compile(r"\d{1,30}\.0+|\d(\.\d+)?[eE]\+\d\d")


@dataclass
class LabelledLayer:
    """A layer as its source gave it, before its players are matched with the other layer's."""

    source: str
    pairs: list[tuple[str, str]] = field(default_factory=list)
    labels: set[str] = field(default_factory=set)  # of every player, linked or not
    notes: list[str] = field(default_factory=list)


def label(name: object) -> str:
    """The same player whether a program wrote 100000, 100000.0 or 1e+05, in any Unicode form."""
    text = unicodedata.normalize("NFKC", str(name)).strip()
    if _WHOLE_AS_FLOAT.fullmatch(text) and (number := Decimal(text)) == int(number):
        return str(int(number))
    return text


def layer_of_graph(graph: Any, key: str) -> LabelledLayer:
    """A networkx graph."""
    layer = LabelledLayer(f"the graph in {key}", labels=set(map(label, graph.nodes)))
    if len(layer.labels) < len(graph.nodes):
        raise SpilloverError(f"{key}: two nodes have the same label as text; relabel the graph")
    edges = list(graph.edges(data="weight"))
    layer.pairs = [(label(one), label(other)) for one, other, weight in edges if weight != 0]
    if any(weight is not None for _, _, weight in edges):
        layer.notes.append("weights ignored, and weight 0 taken as no link")
    if graph.is_directed():
        layer.notes.append("directions ignored")
    return layer


def match_players(
    layers: Mapping[str, LabelledLayer],
) -> tuple[list[str], dict[str, FixedNetwork], list[str]]:
    """The players' labels in order, each layer's network, and a note on each."""
    labels = sorted(set().union(*(layer.labels for layer in layers.values())), key=_natural_order)
    if len(layers) > 1 and len(labels) == sum(len(layer.labels) for layer in layers.values()):
        sources = " and ".join(layer.source for layer in layers.values())
        raise SpilloverError(f"{sources} share no player; give a player the same label in both")
    numbers = {name: number for number, name in enumerate(labels)}

    networks, notes = {}, []
    for key, layer in layers.items():
        rows = np.array([(numbers[one], numbers[other]) for one, other in layer.pairs], np.int64)
        rows = rows.reshape(-1, 2)
        edges = rows[rows[:, 0] != rows[:, 1]]
        networks[key] = FixedNetwork.from_edges(len(labels), edges)
        links = int(networks[key].links(len(labels)))
        changes = {
            ("self-loop", "dropped"): len(rows) - len(edges),
            ("repeated or reversed edge", "merged"): len(edges) - links,
            ("player", "kept with no neighbour on this layer"): len(labels) - len(np.unique(edges)),
        }
        facts = [f"{count(len(labels), 'player')} and {count(links, 'link')}", *layer.notes]
        facts += [
            f"{count(number, noun)} {done}" for (noun, done), number in changes.items() if number
        ]
        notes.append(f"{layer.source}: {'; '.join(facts)}")
    return labels, networks, [*notes, *_doubtful_labels(labels)]


def _doubtful_labels(labels: list[str]) -> Iterator[str]:
    words = [name for name in labels if not name.isdecimal()]
    if 0 < len(words) < len(labels) / 2:
        yield f"{count(len(words), 'label')} such as {words[0]!r} taken as players, among numbers"
    alike = defaultdict(list)
    for name in labels:
        alike[name.casefold().strip(".").lstrip("0")].append(name)
    if groups := [names for names in alike.values() if len(names) > 1]:
        yield f"labels that look alike, such as {groups[0][0]!r} and {groups[0][1]!r}, kept apart"


def _natural_order(name: str) -> tuple[bool, int, str]:
    """Whole numbers by value, then the rest alphabetically."""
    return not name.isdecimal(), len(name) if name.isdecimal() else 0, name
