"""All that a workflow's scripts import from the package. These names keep working.

Its rules import from here too. Each name is loaded on first use, so that Snakemake does not wait
for matplotlib, nor a figure for the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spillover_core.plotting.style import (
        LAYER_COLOURS,
        MARKERS,
        MODE_COLOURS,
        PROFILE_COLOURS,
        draw_markers,
        new_figure,
        save,
    )
    from spillover_core.summary import estimate
    from spillover_core.sweep.dataset_files import read_dataset

__all__ = [
    "LAYER_COLOURS",
    "MARKERS",
    "MODE_COLOURS",
    "PROFILE_COLOURS",
    "draw_markers",
    "estimate",
    "new_figure",
    "read_dataset",
    "save",
]

_HOMES = {
    "estimate": "summary",
    "read_dataset": "sweep.dataset_files",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"spillover_core.{_HOMES.get(name, 'plotting.style')}"), name)
