"""Gather the results of a sweep into a labelled dataset."""

import json
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from spillover_core import __version__
from spillover_core.model.point import cooperation, reported_steps
from spillover_core.store.fingerprint import fingerprint
from spillover_core.sweep.dataset_files import FORMAT_VERSION
from spillover_core.sweep.grid import Sweep
from spillover_core.sweep.results import Results

LONG_NAMES = {
    "x_cc": "share with C on both layers",
    "x_dc": "share with D on top and C below",
    "x_cd": "share with C on top and D below",
    "x_dd": "share with D on both layers",
    "cooperation_top": "cooperation on the top layer",
    "cooperation_bottom": "cooperation on the bottom layer",
    "cooperation": "cooperation",
    "share_nis": "share of neighbour imitation (nis)",
    "share_scs": "share of self comparison (scs)",
    "share_cis": "share of context interference (cis)",
    "replicas": "replicas at this point",
    "target_met": "whether the standard error met its target",
}
_LIBRARIES = ("numba", "numpy", "scipy", "igraph", "xarray")


def gather(sweep: Sweep, results: Results, computed: int, reused: int) -> xr.Dataset:
    grid = {name: len(values) for name, values in sweep.dimensions.items()}
    coordinates: dict[str, Any] = {
        name: list(value) if name in grid else value for name, value in sweep.values.items()
    }
    within_point: dict[str, Any] = {}
    if sweep.keys.method != "pair_approximation":
        within_point["replica"] = np.arange(results.wanted.max())
    if sweep.keys.record_every:
        within_point["step"] = reported_steps(sweep.values["steps"], sweep.keys.record_every)
    sizes = grid | {name: len(values) for name, values in within_point.items()}

    shares = results.shares[:, : results.wanted.max()]
    shares[~results.is_wanted()] = np.nan
    arrays = {
        name: shares[results.row_of_place, ..., index].reshape(list(sizes.values()))
        for index, name in enumerate(sweep.variables)
    }
    arrays |= cooperation(arrays["x_cc"], arrays["x_dc"], arrays["x_cd"])
    variables = {name: (list(sizes), array) for name, array in arrays.items()}
    if sweep.precision:
        by_point = {
            "replicas": results.wanted,
            "target_met": results.meets_target(np.arange(len(shares))),
        }
        for name, array in by_point.items():
            variables[name] = list(grid), array[results.row_of_place].reshape(list(grid.values()))

    dataset = xr.Dataset(variables, coordinates | within_point)
    for name in variables:
        dataset[name].attrs["long_name"] = LONG_NAMES[name]
    dataset.attrs = {
        "format_version": FORMAT_VERSION,
        "method": sweep.keys.method,
        "sweep": json.dumps(sweep.resolved()),
        "versions": json.dumps(
            {"spillover": __version__} | {name: version(name) for name in _LIBRARIES}
        ),
        "model_fingerprint": fingerprint(sweep.keys.method),
        "runs_computed": computed,
        "runs_reused": reused,
    }
    if sweep.fixed_networks:
        digests = {key: network.digest for key, network in sweep.fixed_networks.items()}
        dataset.attrs |= {
            "network_digests": json.dumps(digests),
            "network_notes": "\n".join(sweep.notes),
        }
    return dataset
