"""Each claim can get each verdict: on made-up data that follow the paper or contradict it."""

import inspect
import math

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from claims import CLAIMS
from judge import judge
from judge_large import at_both_sizes
from tests.helpers import MODES
from verdicts import Check, decisive, measure, verdict


def axis(name, values):
    return xr.DataArray(list(values), {name: list(values)}, name)


def by_mode(*values):
    return xr.DataArray(list(values), {"mode": MODES}, "mode")


def coevolution(nis, scs, cooperation=0.5):
    return {
        "share_nis": nis,
        "share_scs": scs,
        "share_cis": 1 - nis - scs,
        "cooperation": cooperation + 0 * nis,
    }


def made_up(sign):
    """As the paper says for sign = 1, and the other way round for -1."""
    p, c = axis("p", [0, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9]), axis("c", [0.3, 0.35])
    alive = p < 0.6 + sign * by_mode(-0.2, 0, 0.2)
    profiles = {"x_cc": (0, 1, -1), "x_dc": (0, 0, 1), "x_dd": (1, 0, 0), "x_cd": (1, 0, 0)}
    fig2 = {
        name: 0.2 + sign * 0.05 * by_mode(*ranks) + 0 * p + 0 * c
        for name, ranks in profiles.items()
    }
    fig2["cooperation"] = alive * (0.5 + sign * p * by_mode(0.3, 0.3, 0.5)) + 0 * c
    starts = np.linspace(0.05, 0.95, 10)
    pull = axis("initial_top", starts) * (0.5 - sign * 0.3) + axis("initial_bottom", starts) * (
        0.5 + sign * 0.3
    )
    low_p, costs = axis("p", [0.03, 0.04, 0.05, 0.1]), axis("c", [0.2, 0.25, 0.3])
    lead = xr.DataArray(
        [[0.1, 0, 0.1, -0.1], [0.2] * 4, [0.2] * 4], {"c": costs, "p": low_p}, ["c", "p"]
    )
    scs_ahead = 0.05 * (low_p > 0.03) * (costs == 0.3)
    turn = axis("step", range(9)) % 3
    exact = {
        "fig2_pair_approximation": {
            name: values + (sign < 0) * 0.1 for name, values in fig2.items()
        },
        "figS1_pair_approximation": {"cooperation": p if sign > 0 else p * (1 - p)},
        "fig4_basins": {"cooperation": 1.0 * (pull > 0.4 + sign * (p / 3 + by_mode(0.1, 0, -0.1)))},
        "figS5_pair_approximation": {"cooperation": 0.6 + sign * 0.2 * (low_p == 0.1) + 0 * costs},
        "figS6_pair_approximation": {
            "cooperation": 0.5 + sign * 0.1 * axis("alpha", [0.5, 0.95]) + 0 * low_p
        },
    }
    random = {
        "fig2_simulation": fig2,
        "fig5A_coevolution": coevolution(1 / 3 - sign * low_p, 1 / 3 + 0 * low_p),
        "fig5B_coevolution": coevolution(
            0.3 + 0 * low_p, 0.35 + sign * (0.05 + 0 * low_p), 0.5 + sign * 0.1
        ),
        "figS4_coevolution": coevolution(
            1 / 3 - sign * lead / 3, 1 / 3 + sign * (scs_ahead - lead / 3)
        ),
        "figS7_coevolution": coevolution(
            1.0 * (turn == 0), 1.0 * (turn == 1), 0.5 + sign * 0.1 * (turn < 2)
        ),
    }
    generator = np.random.default_rng(1)
    datasets = {name: xr.Dataset(variables) for name, variables in exact.items()}
    for name, variables in random.items():
        repeated = xr.Dataset(variables).expand_dims(replica=range(8))
        datasets[name] = repeated.map(
            lambda values: values * generator.normal(1, 1e-3, values.shape)
        )
    return datasets


@pytest.mark.parametrize(("sign", "expected"), [(1, "reproduced"), (-1, "not reproduced")])
def test_every_claim_follows_the_data(sign, expected):
    summary, _ = judge(made_up(sign))
    assert dict(zip(summary.claim, summary.verdict, strict=True)) == {
        claim.text: expected for claim in CLAIMS
    }


def test_the_large_sweeps_give_a_second_verdict_on_their_claims_alone():
    contrary = made_up(-1)
    large = {f"{name}_large": contrary[f"{name}_coevolution"] for name in ("figS4", "fig5B")}
    both, _ = at_both_sizes(judge(made_up(1))[0], large)
    assert list(both["at the paper's size"]) == ["reproduced"] * len(CLAIMS)
    assert list(both.number[both["at ours"] == "not reproduced"]) == [10, 11, 13]
    assert (both["at ours"] == "not repeated").sum() == len(CLAIMS) - 3


def test_a_grid_without_the_point_leaves_a_claim_undecided():
    datasets = made_up(1)
    summary, _ = judge({"fig4_basins": datasets["fig4_basins"].drop_sel(p=0.3)})
    assert list(summary.verdict) == ["reproduced", "undecided"]


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.checks.__name__)
def test_every_check_has_a_bound_that_it_can_miss(claim):
    datasets = made_up(1)
    for check in claim.checks(
        *(datasets[name] for name in inspect.signature(claim.checks).parameters)
    ):
        shift = -100 if math.isfinite(check.above) else 100
        (row,) = measure([Check(check.what, check.effect + shift, check.above, check.below)])
        assert verdict(decisive(row)) == "not reproduced"


def test_intervals_are_students_t():
    values = np.array([0.3, -0.1, 0.2, 0.4, 0.0, 0.25])
    ((found,),) = measure([Check("", xr.DataArray(values, dims="replica"), above=0)])
    assert (found.mean - found.margin, found.mean + found.margin) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert found.mean > 1.96 * stats.sem(values)  # so a normal interval would have decided
    assert verdict(found) == "undecided"


def test_many_chances_to_fail_widen_the_interval():
    values = xr.DataArray([-0.3, -0.1, -0.2, -0.4, 0.0, -0.25], dims="replica")
    assert verdict(decisive(measure([Check("", values, above=0)])[0])) == "not reproduced"
    assert (
        verdict(decisive(measure([Check("", values.expand_dims(p=range(20)), above=0)])[0]))
        == "undecided"
    )
