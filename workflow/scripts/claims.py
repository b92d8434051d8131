"""The paper's claims, and the criterion for each. A function's arguments name its sweeps.

Runs with the same replica number share their random numbers, so each difference is taken within
a replica, before any averaging.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import xarray as xr
from xarray import DataArray, Dataset

from bistability import NO_COOPERATION
from verdicts import Check

VISIBLE = 0.01  # the smallest difference of shares that a figure would show
AGREEMENT = 0.02  # between the two methods: about the size of a marker
SIMILAR = 0.05  # shares that a reader would call level

Checks = Iterator[Check]
Data = TypeVar("Data", Dataset, DataArray)


class Claim(NamedTuple):
    text: str
    checks: Callable[..., Checks]
    one_suffices: bool


CLAIMS: list[Claim] = []


def claim(text: str, one_suffices: bool = False) -> Callable[[Callable[..., Checks]], None]:
    return lambda checks: CLAIMS.append(Claim(text, checks, one_suffices))


def between(data: Data, lowest_p: float, highest_p: float) -> Data:
    return data.sel(p=(lowest_p <= data.p) & (data.p <= highest_p))


def excess(values: DataArray, mode: str, over: list[str]) -> DataArray:
    return (values.sel(mode=mode, drop=True) - values.sel(mode=over)).rename(mode="against")


def shares(coevolution: Dataset) -> DataArray:
    modes = ["nis", "scs", "cis"]
    return xr.concat([coevolution[f"share_{mode}"] for mode in modes], "mode").assign_coords(
        mode=modes
    )


def lead(values: DataArray, mode: str) -> DataArray:
    """Over whichever other mode has the larger mean share."""
    rivals = values.drop_sel(mode=mode)
    return values.sel(mode=mode, drop=True) - rivals.isel(
        mode=rivals.mean("replica").argmax("mode"), drop=True
    )


@claim("Cooperation first rises with p, then collapses (Fig. 2).")
def rise_and_collapse(fig2_simulation: Dataset) -> Checks:
    values = fig2_simulation.cooperation.sel(c=0.35)
    # Half of the replicas find the peak and the others measure it, so that luck cannot raise it.
    peak = values.isel(replica=slice(0, None, 2)).mean("replica").idxmax("p")
    rise = (values.sel(p=peak, drop=True) - values.sel(p=0, drop=True)).isel(
        replica=slice(1, None, 2)
    )
    yield Check("cooperation at the best p minus at p = 0, at c = 0.35", rise, above=VISIBLE)
    collapse = values.sel(p=0.9, drop=True) - values.sel(p=0, drop=True)
    yield Check("cooperation at p = 0.9 minus at p = 0, at c = 0.35", collapse, below=-VISIBLE)


@claim("cis withstands the largest p (Fig. 2).")
def cis_withstands(fig2_simulation: Dataset) -> Checks:
    values = between(fig2_simulation.cooperation, 0, 0.9)  # at p = 1, scs never imitates
    largest = (values.p * (values >= NO_COOPERATION)).max("p")
    yield Check(
        "excess of cis in the largest p that leaves cooperators",
        excess(largest, "cis", ["nis", "scs"]),
        above=0,
    )


@claim("Cooperation tends to be higher under cis than under the other two (Fig. 2).")
def cis_cooperates_more(fig2_simulation: Dataset) -> Checks:
    for lowest, highest in (0.01, 0.2), (0.4, 0.9):
        values = between(fig2_simulation.cooperation.sel(c=0.35), lowest, highest).mean("p")
        what = f"excess of cis in cooperation, over p from {lowest} to {highest} at c = 0.35"
        yield Check(what, excess(values, "cis", ["nis", "scs"]), above=0)


@claim("Simulation and pair approximation agree at low p (Fig. 2D-F).")
def methods_agree(fig2_simulation: Dataset, fig2_pair_approximation: Dataset) -> Checks:
    for profile in "x_cc", "x_dc", "x_cd", "x_dd":
        gap = between(
            (fig2_simulation[profile] - fig2_pair_approximation[profile]).sel(c=0.35), 0, 0.1
        )
        yield Check(
            f"simulated minus approximated {profile} at c = 0.35", gap, -AGREEMENT, AGREEMENT
        )


@claim(
    "At low p, scs has most x_cc with nis second, cis most x_dc, nis most x_dd and x_cd (Fig. 3)."
)
def profiles_rank(fig2_simulation: Dataset) -> Checks:
    means = between(fig2_simulation, 0.01, 0.1).mean("p")
    for profile, mode, over in [
        ("x_cc", "scs", ["nis"]),
        ("x_cc", "nis", ["cis"]),
        ("x_dc", "cis", ["nis", "scs"]),
        ("x_dd", "nis", ["scs", "cis"]),
        ("x_cd", "nis", ["scs", "cis"]),
    ]:
        yield Check(
            f"excess of {mode} in {profile}, over p up to 0.1",
            excess(means[profile], mode, over),
            above=0,
        )


@claim("In extreme conditions the response to p is monotonic (Fig. S1).")
def monotonic(figS1_pair_approximation: Dataset) -> Checks:
    values = between(figS1_pair_approximation.cooperation, 0, 0.9).sortby("p")
    rising = values * xr.where(values.isel(p=-1) >= values.isel(p=0), 1, -1)
    setback = (rising.cumulative("p").max() - rising).max("p")
    yield Check("largest move against the trend, for p up to 0.9", setback, below=VISIBLE)


@claim(
    "The outcome is bistable; the threshold grows with p; "
    "cis is most resilient, then scs, then nis (Fig. 4)."
)
def bistable(fig4_basins: Dataset) -> Checks:
    lost = (
        (fig4_basins.cooperation < NO_COOPERATION)
        .mean(["initial_top", "initial_bottom"])
        .sortby("p")
    )
    yield Check(
        "values of p at which both outcomes occur", ((lost > 0) & (lost < 1)).sum("p"), above=0
    )
    yield Check(
        "values of p at which the share of lost starts falls",
        (lost.diff("p") < 0).sum("p"),
        below=1,
    )
    yield Check("growth of that share over all p", lost.isel(p=-1) - lost.isel(p=0), above=0)
    for mode, over in ("nis", "scs"), ("scs", "cis"):
        yield Check(
            f"excess of {mode} in lost starts", excess(lost.mean("p"), mode, [over]), above=0
        )


@claim("The bottom layer's start matters more than the top's (Fig. 4A, p = 0.3).")
def bottom_matters_more(fig4_basins: Dataset) -> Checks:
    survives = 1.0 * (fig4_basins.cooperation.sel(mode="nis", p=0.3) >= NO_COOPERATION)
    top, bottom = (
        (
            survives.sel({start: survives[start].max()})
            - survives.sel({start: survives[start].min()})
        ).mean()
        for start in ("initial_top", "initial_bottom")
    )
    yield Check(
        "share of starts saved by raising the bottom's, minus by raising the top's",
        bottom - top,
        above=0,
    )


@claim("At alpha = 0.5 the shares rank cis, scs, nis, more so as p grows (Fig. 5A).")
def shares_rank(fig5A_coevolution: Dataset) -> Checks:
    values = shares(fig5A_coevolution).sortby("p")
    for mode, over in ("cis", "scs"), ("scs", "nis"):
        yield Check(
            f"excess share of {mode}, over all p", excess(values.mean("p"), mode, [over]), above=0
        )
    growth = excess(values.isel(p=-1) - values.isel(p=0), "cis", ["nis"])
    yield Check(
        "growth of the excess share of cis, from the lowest p to the highest", growth, above=0
    )


@claim(
    "The lead of cis holds at lower c. "
    "At c = 0.20 it shrinks, returns at p = 0.05 and is lost at 0.1 (Fig. S4)."
)
def lead_at_lower_costs(figS4_coevolution: Dataset) -> Checks:
    values = shares(figS4_coevolution)
    overall, lowest_cost = lead(values.mean("p"), "cis"), lead(values.sel(c=0.2), "cis")
    yield Check("lead of cis, over all p", overall.sel(c=[0.25, 0.3]), above=0)
    yield Check(
        "that lead at c = 0.20 minus at 0.30", overall.sel(c=0.2) - overall.sel(c=0.3), below=0
    )
    returns = lowest_cost.sel(p=0.05) - lowest_cost.sel(p=0.04)
    yield Check("lead of cis at p = 0.05 minus at 0.04, at c = 0.20", returns, above=0)
    yield Check("lead of cis at p = 0.1, at c = 0.20", lowest_cost.sel(p=0.1), below=SIMILAR)


@claim("At c = 0.30, nis and scs tie at p = 0.03, and scs pulls ahead at 0.04 (Fig. S4).")
def tie_then_ahead(figS4_coevolution: Dataset) -> Checks:
    gap = (figS4_coevolution.share_scs - figS4_coevolution.share_nis).sel(c=0.3)
    yield Check("share of scs minus nis at p = 0.03", gap.sel(p=0.03), -SIMILAR, SIMILAR)
    yield Check("share of scs minus nis at p = 0.04", gap.sel(p=0.04), above=0)


@claim("At c = 0.20, cooperation is similar at p = 0.04 and 0.05, and jumps at 0.1 (Fig. S5).")
def similar_then_jump(figS5_pair_approximation: Dataset) -> Checks:
    values = figS5_pair_approximation.cooperation.sel(c=0.2)
    yield Check(
        "cooperation at p = 0.05 minus at 0.04",
        values.sel(p=0.05) - values.sel(p=0.04),
        -SIMILAR,
        SIMILAR,
    )
    yield Check(
        "cooperation at p = 0.1 minus at 0.05",
        values.sel(p=0.1) - values.sel(p=0.05),
        above=SIMILAR,
    )


@claim("At alpha = 0.95 scs can lead (Fig. 5B).", one_suffices=True)
def scs_can_lead(fig5B_coevolution: Dataset) -> Checks:
    # The large sweep's scan up to p = 0.9 meets the same test: a visible lead at any one p.
    yield Check("lead of scs", lead(shares(fig5B_coevolution), "scs"), above=VISIBLE)


@claim("A higher alpha raises cooperation (Fig. 5C-D; S7 against S8).")
def alpha_helps(
    fig5A_coevolution: Dataset, fig5B_coevolution: Dataset, figS6_pair_approximation: Dataset
) -> Checks:
    gain = fig5B_coevolution.cooperation - fig5A_coevolution.cooperation
    yield Check("cooperation in Fig. 5D minus 5C, which also differ in mu", gain, above=0)
    alone = figS6_pair_approximation.cooperation
    yield Check(
        "approximated cooperation at alpha = 0.95 minus 0.5",
        alone.sel(alpha=0.95) - alone.sel(alpha=0.5),
        above=0,
    )


@claim("Cooperation is higher while nis or scs dominates than while cis does (Fig. S7).")
def dominance(figS7_coevolution: Dataset) -> Checks:
    majority, values = shares(figS7_coevolution) > 0.5, figS7_coevolution.cooperation
    during = (values * majority).sum("step") / majority.sum("step").where(majority.any("step"))
    for mode in "nis", "scs":
        yield Check(
            f"excess cooperation while {mode} has the majority",
            excess(during, mode, ["cis"]),
            above=0,
        )
