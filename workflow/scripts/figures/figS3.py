"""The profiles with D below, up to p = 0.4."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import profile_grid


def draw(simulation: Dataset, approximation: Dataset) -> Figure:
    return profile_grid(simulation, approximation, ["x_dd", "x_cd"], highest_p=0.4)
