"""A checked sweep, and its grid of points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from pathlib import Path
from typing import Any, Self

from spillover_core.inputs.documents import Document, Source
from spillover_core.inputs.networks.keys import NetworkKeys
from spillover_core.inputs.networks.supplied import (
    SuppliedNetworks,
    is_supplied,
    read_networks,
    resolved_network,
)
from spillover_core.model.games import Game, donation_game
from spillover_core.model.networks import FixedNetwork, GeneratedNetwork, Network
from spillover_core.model.point import MODE_SHARES, PROFILES, Point
from spillover_core.store.fingerprint import fingerprint
from spillover_core.store.keys import shelf_name
from spillover_core.sweep import limits
from spillover_core.sweep.schema import GameKeys, Precision, SweepKeys

NETWORKS = ("top_network", "bottom_network")


@dataclass(frozen=True)
class Sweep:
    document: Document
    keys: SweepKeys
    # Each parameter that has an effect, nested ones as `top_game_R`. A tuple is a dimension.
    values: dict[str, Any]
    supplied: SuppliedNetworks

    @classmethod
    def load(cls, source: Source) -> Self:
        document = Document.load(source, "sweep")
        keys = document.validate(SweepKeys)
        values = dict(_flattened(keys))
        given = {key: getattr(keys.parameters, key) for key in NETWORKS}
        supplied = read_networks(
            {key: network for key, network in given.items() if is_supplied(network)},
            document.folder,
        )
        if supplied.networks:
            n = supplied.n
            if "n" in keys.parameters.model_fields_set and values["n"] != n:
                raise document.error(f"the networks have {n} players; remove it", "parameters", "n")
            values["n"] = n
        sweep = cls(document, keys, values, supplied)
        limits.check(sweep)
        return sweep

    @property
    def fixed_networks(self) -> dict[str, FixedNetwork]:
        return self.supplied.networks

    @property
    def network_files(self) -> dict[str, Path]:
        """Each layer's `file`."""
        given = {key: getattr(self.keys.parameters, key) for key in self.fixed_networks}
        return {
            key: network.path(self.document.folder)
            for key, network in given.items()
            if isinstance(network, NetworkKeys)
        }

    @property
    def notes(self) -> list[str]:
        return self.supplied.notes

    @property
    def dimensions(self) -> dict[str, tuple[Any, ...]]:
        return {name: value for name, value in self.values.items() if isinstance(value, tuple)}

    @property
    def point_count(self) -> int:
        return math.prod(map(len, self.dimensions.values()))

    @property
    def precision(self) -> Precision | None:
        return self.keys.replicas if isinstance(self.keys.replicas, Precision) else None

    @property
    def replica_bounds(self) -> tuple[int, int]:
        replicas = self.keys.replicas
        return (replicas, replicas) if isinstance(replicas, int) else (replicas.min, replicas.max)

    @property
    def variables(self) -> tuple[str, ...]:
        """What each run reports."""
        return PROFILES + MODE_SHARES if self.keys.method == "coevolution" else PROFILES

    @property
    def record_count(self) -> int:
        every = self.keys.record_every
        return -(-int(self.values["steps"]) // every) + 1 if every else 1

    @property
    def shelf_name(self) -> str:
        keys = self.keys
        return shelf_name(keys.method, keys.seed, keys.record_every, self.record_count)

    def dataset_bytes(self, replicas: int) -> int:
        variables = len(self.variables) + 3  # cooperation on each layer, and overall
        return 8 * self.point_count * replicas * self.record_count * variables

    def fingerprints(self) -> dict[str, str]:
        """Of the method, and of each kind of network that is drawn."""
        names = [f"{key}_kind" for key in NETWORKS if key not in self.fixed_networks]
        kinds = {values[name] for values in self.combinations(*names) for name in names}
        return {subject: fingerprint(subject) for subject in [self.keys.method, *sorted(kinds)]}

    def combinations(self, *names: str) -> Iterator[dict[str, Any]]:
        """All the values, for each combination of those that are named and swept."""
        swept = {name: values for name, values in self.dimensions.items() if name in names}
        for combination in product(*swept.values()):
            yield self.values | dict(zip(swept, combination, strict=True))

    def network(self, key: str, values: dict[str, Any]) -> Network:
        if key in self.fixed_networks:
            return self.fixed_networks[key]
        return _generated(
            values[f"{key}_kind"], values[f"{key}_degree"], values.get(f"{key}_rewiring")
        )

    @cached_property
    def points(self) -> list[Point]:
        """In the order of the dataset's flattened dimensions."""
        return [self._point(values) for values in self.combinations(*self.values)]

    def _point(self, values: dict[str, Any]) -> Point:
        return Point(
            mode=values.get("mode"),
            p=values["p"],
            alpha=values["alpha"],
            beta=values["beta"],
            mu=values["mu"],
            m=values["m"],
            top_game=_game("top_game", values, rounds=1.0),
            bottom_game=_game("bottom_game", values, rounds=values["m"]),
            initial_top=values["initial_top"],
            initial_bottom=values["initial_bottom"],
            n=values["n"],
            top_network=self.network("top_network", values),
            bottom_network=self.network("bottom_network", values),
            steps=values["steps"],
            phase_steps=values.get("phase_steps"),
        )

    def resolved(self) -> dict[str, Any]:
        """The sweep with its defaults and ranges spelled out."""
        parameters: dict[str, Any] = {}
        for name, value in self.values.items():
            if name in type(self.keys.parameters).model_fields:
                parameters[name] = value
            else:
                section, key = name.rsplit("_", 1)
                parameters.setdefault(section, {})[key] = value
        for key in self.fixed_networks:
            given = getattr(self.keys.parameters, key)
            parameters[key] = resolved_network(given, self.document.folder)
        resolved: dict[str, Any] = {"method": self.keys.method, "parameters": parameters}
        if self.keys.method != "pair_approximation":
            replicas = dict(self.precision) if self.precision else self.keys.replicas
            resolved |= {"replicas": replicas, "seed": self.keys.seed}
        return resolved | ({"record_every": every} if (every := self.keys.record_every) else {})


def _flattened(keys: SweepKeys) -> Iterator[tuple[str, Any]]:
    unused = keys.unused_parameters()
    for name, value in keys.parameters:
        if isinstance(value, GameKeys):
            yield from ((f"{name}_{entry}", payoff) for entry, payoff in value)
        elif isinstance(value, NetworkKeys) and value.kind:
            yield f"{name}_kind", value.kind
            yield f"{name}_degree", value.degree
            if "small_world" in value.kind:
                yield f"{name}_rewiring", value.rewiring
        elif value is not None and name not in (*unused, *NETWORKS):
            yield name, value


def _game(key: str, values: dict[str, Any], rounds: float) -> Game:
    if f"{key}_R" in values:
        return Game(*(values[f"{key}_{entry}"] for entry in Game._fields))
    return donation_game(values["b"], values["c"], rounds)


@lru_cache(maxsize=1024)
def _generated(kind: str, degree: float, rewiring: float) -> GeneratedNetwork:
    return GeneratedNetwork(kind, degree, rewiring if kind == "small_world" else 0.0)
