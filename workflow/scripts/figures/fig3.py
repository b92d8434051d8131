"""The four profiles at low p."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import profile_grid


def draw(simulation: Dataset, approximation: Dataset) -> Figure:
    return profile_grid(simulation, approximation, ["x_cc", "x_dc", "x_dd", "x_cd"], highest_p=0.1)
