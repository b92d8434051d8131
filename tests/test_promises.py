"""What a release wrote, and what was written against it, still works."""

import shutil
import tarfile

import pytest
import xarray as xr

from tests.helpers import DATA, load, snakemake, spillover

SWEEPS = [
    "coevolution",
    "coevolution_average",
    "generated",
    "lanes",
    "named_players",
    "numbered_players",
    "pair_approximation",
    "simulation",
]


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format1")
    with tarfile.open(DATA / "format1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    assert sorted(path.stem for path in folder.glob("*.yaml")) == SWEEPS
    return folder


def without_scale_free(dataset):
    """Release 0.1.0 drew these networks wrongly. Its sweep `coevolution` has four runs on them."""
    return (
        dataset.drop_sel(bottom_network_kind="scale_free")
        if "bottom_network_kind" in dataset.dims
        else dataset
    )


@pytest.mark.parametrize("name", SWEEPS)
def test_stored_runs_are_reused(name, released, tmp_path, run):
    shutil.copytree(released / "store", tmp_path / "store")
    reused = run(released / f"{name}.yaml")
    assert reused.attrs["runs_computed"] == (4 if name == "coevolution" else 0)
    dataset = load(released / f"{name}.zarr")
    xr.testing.assert_equal(without_scale_free(reused), without_scale_free(dataset))


@pytest.mark.parametrize("name", SWEEPS)
def test_recomputed_runs_have_the_same_bits(name, released, run):
    # An integration's last digits differ between processors.
    tolerance = 1e-6 if name == "pair_approximation" else 0
    recomputed, dataset = run(released / f"{name}.yaml"), load(released / f"{name}.zarr")
    assert recomputed.attrs["runs_reused"] == 0
    xr.testing.assert_allclose(
        without_scale_free(recomputed), without_scale_free(dataset), rtol=0, atol=tolerance
    )


@pytest.mark.parametrize("name", ["coevolution", "pair_approximation", "simulation"])
def test_datasets_open(name, released, tmp_path):
    spillover("export", released / f"{name}.zarr", "--out", "table.csv", cwd=tmp_path)
    spillover("plot", released / f"{name}.zarr", "--out", "figure.png", cwd=tmp_path)
    assert (tmp_path / "table.csv").read_text().count("\n") > 20


@pytest.mark.slow
def test_a_folder_from_init_runs(released):
    """These targets reach every name that the folder's copy of the workflow imports."""
    folder = released / "folder"
    assert "rule claims" in snakemake("-n", "--profile", "slurm", cwd=folder)
    snakemake("figS6", "figS7", "fig5B_large", "--config", "scale=preview", cwd=folder)
    for name in "figures/figS6.png", "figures/figS7.pdf", "fig5B_large.md":
        assert (folder / "results" / "preview" / name).stat().st_size
