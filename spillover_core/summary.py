"""Means and 95% intervals over replicas."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from spillover_core.errors import SpilloverError, suggestion
from spillover_core.files import write_whole


class Estimate(NamedTuple):
    mean: xr.DataArray
    standard_error: xr.DataArray
    margin: xr.DataArray  # half the width of the 95% interval; NaN without two replicas
    replicas: xr.DataArray

    @property
    def low(self) -> xr.DataArray:
        return self.mean - self.margin

    @property
    def high(self) -> xr.DataArray:
        return self.mean + self.margin


def estimate(values: xr.DataArray) -> Estimate:
    """By Student's t. For a paired comparison, pass the differences."""
    if "replica" not in values.dims:
        values = values.drop_vars("replica", errors="ignore").expand_dims("replica")
    replicas, mean = values.count("replica"), values.mean("replica")
    freedom = (replicas - 1).where(replicas > 1)
    error = (((values - mean) ** 2).sum("replica") / freedom / replicas) ** 0.5
    return Estimate(mean, error, error * stdtrit(freedom, 0.975), replicas)


def selected(dataset: xr.Dataset, choices: Iterable[str]) -> xr.Dataset:
    """Apply choices such as `c=0.35` and `mode=nis,cis`."""
    for choice in choices:
        name, has_value, wanted = (part.strip() for part in choice.partition("="))
        if not has_value:
            raise SpilloverError(f"--select {choice}: write NAME=VALUE, as in c=0.35")
        if name not in dataset.coords:
            raise SpilloverError(
                f"--select {choice}: unknown name; {suggestion(name, map(str, dataset.coords))}"
            )
        known = np.atleast_1d(dataset[name].values).tolist()
        places = list(
            dict.fromkeys(_place(choice, text.strip(), known) for text in wanted.split(","))
        )
        if name in dataset.dims:
            dataset = dataset.isel({name: places if len(places) > 1 else places[0]})
    return dataset


def _place(choice: str, text: str, known: list[object]) -> int:
    try:
        return known.index(text.lower() if isinstance(known[0], str) else float(text))
    except ValueError:
        shown = known if len(known) <= 12 else [*known[:6], "...", *known[-3:]]
        raise SpilloverError(
            f"--select {choice}: there is no {text}; choose from {', '.join(map(str, shown))}"
        ) from None


def write_table(dataset: xr.Dataset, path: Path) -> None:
    """A tidy table: the parameters, the variable's name, and its statistics."""
    if path.suffix.lower() != ".csv":
        raise SpilloverError(f"{path}: the table is CSV; end its name in .csv")
    tables = []
    for name in dataset.drop_vars(["replicas", "target_met"], errors="ignore"):
        found = estimate(dataset[name])
        columns = {
            "variable": xr.DataArray(name),
            "mean": found.mean,
            "standard_error": found.standard_error,
            "low_95": found.low,
            "high_95": found.high,
            "replicas": found.replicas,
        }
        if "target_met" in dataset:
            columns["target_met"] = dataset.target_met
        statistics = xr.Dataset(columns).expand_dims("row")
        table = statistics.to_dataframe(dim_order=["row", *found.mean.dims]).reset_index()
        tables.append(
            table[
                [
                    *found.mean.dims,
                    *sorted(set(found.mean.coords) - set(found.mean.dims), key=str),
                    *columns,
                ]
            ]
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, pd.concat(tables).to_csv(index=False, float_format="%.15g").encode())
