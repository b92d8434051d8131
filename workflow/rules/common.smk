import sys
from pathlib import Path

from spillover_core.signals import pass_signals_to_children

SCALE = config["scale"]
if SCALE not in ("paper", "preview"):
    sys.exit(f"Error: --config scale={SCALE} is not known; give scale=paper or scale=preview")
for key in config.keys() - {"scale", "preview"}:
    sys.exit(f"Error: --config {key} is not known; the one key is `scale`, as in scale=preview")

RESULTS = f"results/{SCALE}"
SCRIPTS = "workflow/scripts"
PYTHON = sys.executable  # so that no environment needs to be activated
PREVIEW_FLAG = "--preview" if SCALE == "preview" else ""


def dataset(sweep):
    return f"{RESULTS}/data/{sweep}.zarr"


onstart:
    pass_signals_to_children()
