import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.image import imread
from scipy import stats

from spillover_core.plotting.automatic import plot_dataset
from spillover_core.plotting.style import save
from tests.helpers import SMALL, changed, run_file, spillover

FIVE = [0.1, 0.2, 0.3, 0.4, 0.5]


def test_one_axis_gives_lines_with_intervals(run):
    dataset = run(changed(SMALL, p=FIVE[::-1]))
    (axes,) = plot_dataset(dataset, "x_cc").axes
    assert [line.get_label() for line in axes.lines] == ["nis", "scs", "cis"]
    np.testing.assert_allclose(
        axes.lines[1].get_ydata(), dataset.x_cc.sel(mode="scs", p=FIVE).mean("replica")
    )
    assert (axes.get_xlabel(), len(axes.collections)) == ("p", 3)


def test_two_axes_give_a_heat_map_in_each_panel(run):
    dataset = run(changed(SMALL, p=FIVE, c=FIVE[:4]))
    *panels, _ = plot_dataset(dataset, "cooperation").axes
    assert [axes.get_title() for axes in panels] == ["mode = nis", "mode = scs", "mode = cis"]
    (mesh,) = panels[2].collections
    assert isinstance(mesh, QuadMesh)
    np.testing.assert_allclose(
        mesh.get_array(), dataset.cooperation.sel(mode="cis").mean("replica").transpose("c", "p")
    )


@pytest.mark.parametrize(
    ("sweep", "x", "panels"),
    [
        (SMALL | {"record_every": 500}, "step", 2),
        (changed(SMALL, p=0.1), "mode", 1),
        (changed(SMALL, p=0.1, mode="nis") | {"replicas": 1}, "", 1),
        (changed(SMALL, p=[0.1], mode="nis", beta=[0.01, 0.1, 1, 10]), "beta", 1),
        ({"method": "pair_approximation", "parameters": SMALL["parameters"]}, "p", 1),
        (SMALL | {"replicas": {"min": 2, "max": 9, "standard_error": 0.05}}, "p", 1),
    ],
)
def test_any_dataset_gets_a_picture(sweep, x, panels, run, tmp_path):
    figure = plot_dataset(run(sweep), "cooperation")
    assert (figure.axes[-1].get_xlabel(), len(figure.axes)) == (x, panels)
    save(figure, tmp_path / "figure.png")
    assert imread(tmp_path / "figure.png").std() > 0.02


def test_plot_and_export_on_the_command_line(tmp_path):
    dataset = run_file(tmp_path, json.dumps(SMALL))
    spillover(
        "plot",
        "data.zarr",
        "--out",
        "a.svg",
        "--variable",
        "x_dc",
        "--select",
        "mode=NIS,cis",
        cwd=tmp_path,
    )
    picture = (tmp_path / "a.svg").read_text()
    assert "D on top" in picture and "<!-- cis -->" in picture and "<!-- scs -->" not in picture

    spillover("export", "data.zarr", "--out", "table.csv", cwd=tmp_path)
    table = pd.read_csv(tmp_path / "table.csv").set_index(["mode", "p", "variable"])
    assert len(table) == 6 * 7
    row, values = table.loc["scs", 0.3, "x_cc"], dataset.x_cc.sel(mode="scs", p=0.3).values
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert (row["mean"], row.low_95, row.high_95, row.replicas, row.n) == pytest.approx(
        (values.mean(), *interval, 4, 100)
    )

    for options, message in [
        (["--select", "p=0.2"], "choose from 0.1, 0.3"),
        (["--variable", "coperation"], "did you mean `cooperation`"),
    ]:
        assert message in spillover(
            "plot", "data.zarr", "--out", "b.png", *options, cwd=tmp_path, succeeds=False
        )
    next((tmp_path / "data.zarr" / "x_cc").glob("0*")).unlink()
    assert "damaged" in spillover(
        "export", "data.zarr", "--out", "table.csv", cwd=tmp_path, succeeds=False
    )
