"""The whole workflow, in a copy that `spillover init` wrote, at the preview's size."""

import re

import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread

from tests.helpers import load, reference_rows, snakemake, spillover

pytestmark = pytest.mark.xdist_group("workflow")

PREVIEW = "--config", "scale=preview"
FIGURES = [f"fig{number}" for number in range(1, 6)] + [f"figS{number}" for number in range(1, 9)]


def rules_run(output):
    return sorted(re.findall(r"(?m)^localrule (\w+):", output))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "my study"
    spillover("init", folder, cwd=folder.parent)
    assert rules_run(snakemake("-n", cwd=folder)) == []
    assert not (folder / "results").exists()
    snakemake(*PREVIEW, cwd=folder)
    return folder


def dataset(folder, name):
    return load(folder / "results" / "preview" / "data" / f"{name}.zarr")


def test_every_figure_is_drawn_and_marked_as_a_preview(folder):
    for figure in FIGURES:
        path = folder / "results" / "preview" / "figures" / figure
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        pixels = imread(path.with_suffix(".png"))
        is_firebrick = (abs(pixels[:45, :, :3] - [0.698, 0.133, 0.133]) < 0.02).all(axis=-1)
        assert is_firebrick.sum() > 500, figure
    assert not (folder / "results" / "paper").exists()


def test_the_datasets_hold_the_reference_values(folder):
    compared = 0
    for name, tolerance in ("simulation", 0.035), ("pair_approximation", 1e-4):
        ours = dataset(folder, f"fig2_{name}")
        for row in reference_rows(f"{name}.csv"):
            if (row["n"], row["alpha"]) == (3600, 0.5) and row["p"] in ours.p:
                point = ours.sel(mode=row["mode"], p=row["p"], c=row["c"]).mean()
                assert float(point.cooperation) == pytest.approx(
                    row["x_cc"] + (row["x_dc"] + row["x_cd"]) / 2, abs=tolerance
                )
                compared += 1
    assert compared == 24
    for name in "fig5A", "fig5B", "figS4", "figS7", "figS8":
        ours = dataset(folder, f"{name}_coevolution")
        assert abs(ours.share_nis + ours.share_scs + ours.share_cis - 1).max() < 1e-12
        assert ours.cooperation_bottom.mean() > 0.9 > ours.cooperation_top.mean() > 0.05


def test_the_claims_that_need_no_large_runs_are_settled(folder):
    table = pd.read_csv(folder / "results" / "preview" / "claims.csv").set_index("number")
    assert len(table) == 15
    assert list(table.verdict[[1, 3, 6, 7, 8]]) == [
        "reproduced",
        "not reproduced",
        *["reproduced"] * 3,
    ]


def test_the_report_holds_each_figure(folder):
    snakemake("--report", "report.html", *PREVIEW, cwd=folder)
    report = (folder / "report.html").read_text()
    assert all(
        name in report
        for name in [*(f"{figure}.png" for figure in FIGURES), "claims.html", "provenance.html"]
    )


def test_only_what_is_out_of_date_is_redone(folder):
    (folder / "cluster_profiles" / "local" / "cluster.yaml").write_text("backend: local\njobs: 1")
    assert "Nothing to be done" in snakemake(*PREVIEW, cwd=folder)
    assert "Nothing to be done" in snakemake("-n", "--profile", "slurm", *PREVIEW, cwd=folder)
    assert rules_run(snakemake("--force", "fig2", *PREVIEW, cwd=folder)) == ["fig2"]
    (folder / "results" / "preview" / "figures" / "figS3.png").unlink()
    assert rules_run(snakemake(*PREVIEW, cwd=folder)) == ["all", "figS3"]

    sweep = folder / "workflow" / "sweeps" / "figS5_pair_approximation.yaml"
    sweep.write_text(sweep.read_text().replace("0.05, 0.1]", "0.05, 0.07, 0.1]"))
    output = snakemake(*PREVIEW, cwd=folder)
    assert rules_run(output) == ["all", "claims", "figS5", "provenance", "sweep"]
    assert "Computed 6 runs and reused 24" in output


def test_the_full_size_reuses_the_preview(folder):
    snakemake("results/paper/data/figS7_coevolution.zarr", cwd=folder)
    full = load(folder / "results" / "paper" / "data" / "figS7_coevolution.zarr")
    assert (full.attrs["runs_computed"], full.attrs["runs_reused"]) == (16, 4)
    xr.testing.assert_equal(full.isel(replica=slice(4)), dataset(folder, "figS7_coevolution"))


def test_mistakes_stop_the_workflow_at_once(tmp_path):
    spillover("init", ".", cwd=tmp_path)
    assert "exists already" in spillover("init", ".", cwd=tmp_path, succeeds=False)
    assert "scale=preview" in snakemake("--config", "scale=small", cwd=tmp_path, succeeds=False)
    (tmp_path / "cluster_profiles" / "slurm" / "cluster.yaml").write_text(
        "backend: slurm\nmemory: 24"
    )
    assert "line 2: memory" in snakemake(
        "figS5", "--profile", "slurm", cwd=tmp_path, succeeds=False
    )
    (tmp_path / "workflow" / "sweeps" / "mine.yaml").write_text("parameters: {mode: nis, p: 2}")
    assert "mine.yaml, line 1: parameters.p" in snakemake(cwd=tmp_path, succeeds=False)
