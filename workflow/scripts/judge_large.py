"""Write each claim's verdict at the paper's size, beside the one from the large sweeps."""

import argparse
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from xarray import Dataset

from claims import lead, shares
from judge import LEGEND, judge, markdown, readable, title
from spillover_core.workflow import estimate, read_dataset

# The sweep of the paper that each large one repeats, and the mode that is said to lead there.
LARGE = {"figS4_large": ("figS4_coevolution", "cis"), "fig5B_large": ("fig5B_coevolution", "scs")}


def at_both_sizes(
    at_the_papers: pd.DataFrame, large: Mapping[str, Dataset]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each claim, with the measurement at the larger size; and the large checks."""
    ours, details = judge({LARGE[name][0]: dataset for name, dataset in large.items()})
    papers, ours = at_the_papers.set_index("number"), ours.set_index("number")
    both = pd.concat([papers.drop(ours.index), ours]).sort_index().drop(columns="verdict")
    both.insert(1, "at the paper's size", papers.verdict)
    both.insert(2, "at ours", ours.verdict.reindex(both.index, fill_value="not repeated"))
    return both.reset_index(), details


def _shares_of_modes(dataset: Dataset, leader: str) -> pd.DataFrame:
    found = estimate(lead(values := shares(dataset), leader))
    means = {str(mode): values.sel(mode=mode).mean("replica") for mode in values.mode.values}
    columns = means | {f"lead of {leader}": found.mean, "± (95%)": found.margin}
    table = pd.DataFrame({name: column.to_series() for name, column in columns.items()})
    return table.map("{:.4f}".format).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("claims", type=Path, help="claims.csv, as judge.py writes it")
    parser.add_argument("datasets", nargs="+", type=Path)
    parser.add_argument("--out", nargs="+", type=Path, required=True)
    parser.add_argument("--preview", action="store_true")
    arguments = parser.parse_args()

    large = {path.stem: read_dataset(path) for path in arguments.datasets}
    both, details = at_both_sizes(pd.read_csv(arguments.claims), large)
    parts = [
        f"# {title(arguments.preview)}, at its size and at ours",
        f"{LEGEND} A claim that we repeated with more runs shows the measurement from those.",
        markdown(readable(both)),
        "## Each check at our size",
        markdown(readable(details)),
    ]
    for name, dataset in large.items():
        parts.append(f"## The modes' shares in {name}, over {dataset.sizes['replica']} runs")
        parts.append(markdown(_shares_of_modes(dataset, LARGE[name][1])))
    texts = {
        ".csv": both.to_csv(index=False, float_format="%.6g"),
        ".md": "\n\n".join(parts) + "\n",
    }
    for path in arguments.out:
        path.write_text(texts[path.suffix], encoding="utf-8")


if __name__ == "__main__":
    main()
