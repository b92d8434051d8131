"""Write the table of verdicts, for each claim whose datasets are given."""

import argparse
import inspect
import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from xarray import Dataset

from claims import CLAIMS
from spillover_core.workflow import read_dataset
from verdicts import Measurement, decisive, measure, verdict

LEGEND = (
    "Each row gives the measurement that decides the claim. Intervals are 95%, by Student's t over "
    "independent replicas. An effect has none if it comes from the pair approximation, or is "
    "the same in every replica. Where one of many measurements could settle a claim alone, it "
    "must do so with an interval widened for their number."
)
_HTML_HEAD = (
    '<meta charset="utf-8"><style>body {font-family: sans-serif} '
    "table {border-collapse: collapse} td, th {padding: 4px 8px; text-align: left}</style>"
)
_NOT_IN_GRID = Measurement(
    "the grid lacks a point that the check needs", "", math.nan, math.nan, 0, False, False
)
_LISTED_IN_FULL = 6  # a check with more coordinates shows only its decisive one


def judge(datasets: Mapping[str, Dataset]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each claim, and a row for each of its checks."""
    summary, details = [], []
    for number, (text, checks, one_suffices) in enumerate(CLAIMS, start=1):
        names = inspect.signature(checks).parameters
        if not names.keys() <= datasets.keys():
            continue
        try:
            rows = measure(list(checks(*(datasets[name] for name in names))), one_suffices)
        except KeyError:
            rows = [[]]
        rows = [row or [_NOT_IN_GRID] for row in rows]
        shown = [
            each
            for row in rows
            for each in (row if len(row) <= _LISTED_IN_FULL else [decisive(row, one_suffices)])
        ]
        summary.append({"number": number, "claim": text} | _cells(decisive(shown, one_suffices)))
        details += [{"number": number} | _cells(each) for each in shown]
    return pd.DataFrame(summary), pd.DataFrame(details)


def _cells(found: Measurement) -> dict[str, object]:
    low, high = (found.mean + sign * found.margin for sign in (-1, 1))
    cells = {"verdict": verdict(found), "measured": found.what, "criterion": found.criterion}
    return cells | {"effect": found.mean, "low_95": low, "high_95": high}


def readable(table: pd.DataFrame) -> pd.DataFrame:
    effects = [
        f"{effect:.4f}" + ("" if low == high else f" ({low:.4f} to {high:.4f})")
        for effect, low, high in zip(table.effect, table.low_95, table.high_95, strict=True)
    ]
    return (
        table.drop(columns=["low_95", "high_95"])
        .assign(effect=effects)
        .rename(columns={"effect": "effect (95% interval)"})
    )


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def title(is_preview: bool) -> str:
    return "The paper's claims" + " (PREVIEW: too few runs to judge the paper)" * is_preview


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "datasets", nargs="+", help="PATH, or SWEEP=PATH to stand in for that sweep"
    )
    parser.add_argument("--out", nargs="+", type=Path, required=True)
    parser.add_argument("--preview", action="store_true")
    arguments = parser.parse_args()

    named = (argument.rpartition("=") for argument in arguments.datasets)
    summary, details = judge(
        {name or Path(path).stem: read_dataset(Path(path)) for name, _, path in named}
    )
    heading = title(arguments.preview)
    short, long = readable(summary), readable(details)
    texts = {
        ".csv": summary.to_csv(index=False, float_format="%.6g"),
        ".md": "\n\n".join(
            [f"# {heading}", LEGEND, markdown(short), "## Each check", markdown(long) + "\n"]
        ),
        ".html": f"{_HTML_HEAD}<h1>{heading}</h1><p>{LEGEND}</p>{short.to_html(index=False)}"
        f"<h2>Each check</h2>{long.to_html(index=False)}",
    }
    for path in arguments.out:
        path.write_text(texts[path.suffix], encoding="utf-8")


if __name__ == "__main__":
    main()
