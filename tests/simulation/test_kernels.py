"""The two kernels, against each other."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from spillover_core.compilation import compiled
from spillover_core.model.games import Game
from spillover_core.simulation import rules, runs, stream
from spillover_core.simulation.batches import choose_batches
from spillover_core.simulation.bit_lanes.run import LaneRun
from spillover_core.simulation.replica import Replica
from tests.helpers import MODES, in_kernel, points_of

LANE_COUNTS = [1, 2, 15, 16, 17, 63, 64, 65, 127, 128, 129, 255, 256]

probabilities = st.sampled_from([0.0, 1.0, 0.5]) | st.floats(0, 1)
games = st.builds(Game, *[st.floats(-3, 3)] * 4)
choices = st.fixed_dictionaries(
    {
        name: st.lists(values, min_size=1, max_size=4)
        for name, values in {
            "mode": st.sampled_from(MODES),
            "p": probabilities,
            "alpha": probabilities,
            "mu": st.just(0.0) | probabilities,
            "beta": st.sampled_from([0.0, 1e9]) | st.floats(0, 10),
            "m": st.floats(0.5, 6),
            "top_game": games,
            "bottom_game": games,
            "initial_top": probabilities,
            "initial_bottom": probabilities,
        }.items()
    }
)
EXTREMES = {
    "mode": MODES,
    "p": [0.0, 0.4, 1.0],
    "alpha": [0.0, 0.3, 1.0],
    "beta": [0.0, 1.0, 1e300],
    "mu": [0.0, 0.1, 1.0],
}


def mixed_points(base, values, count, seed):
    generator = np.random.default_rng(seed)
    return [
        base._replace(
            **{name: options[generator.integers(len(options))] for name, options in values.items()}
        )
        for _ in range(count)
    ]


@pytest.mark.parametrize("lanes", LANE_COUNTS)
@settings(max_examples=12)
@given(values=choices, seed=st.integers(0, 2**64 - 1))
@example(values=EXTREMES, seed=0)
def test_kernels_agree_bit_for_bit(lanes, values, seed):
    points = mixed_points(points_of(mode="nis", p=0, n=49, steps=1500)[0], values, lanes, seed)
    lane, scalar = (in_kernel(kernel, points, [3], 400, seed) for kernel in ("lane", "scalar"))
    np.testing.assert_array_equal(lane, scalar)


@pytest.mark.parametrize("lanes", [1, 16, 17, 64])
@settings(max_examples=12)
@given(values=choices, phase_steps=st.integers(1, 300), record_every=st.sampled_from([None, 333]))
@example(values=EXTREMES, phase_steps=100, record_every=None)
def test_kernels_agree_on_coevolution(lanes, values, phase_steps, record_every):
    base = points_of("coevolution", p=0, n=49, steps=2000, phase_steps=phase_steps)[0]
    points = mixed_points(base, values | {"mode": [None]}, lanes, phase_steps)
    lane, scalar = (in_kernel(kernel, points, [0], record_every) for kernel in ("lane", "scalar"))
    np.testing.assert_array_equal(lane, scalar)


def test_kernels_agree_on_a_population_that_is_prefetched():
    points = points_of(mode=MODES, p=0.3, n=90_000, steps=300_000)
    np.testing.assert_array_equal(in_kernel("lane", points, [0]), in_kernel("scalar", points, [0]))


def test_skipping_absorbed_runs_changes_nothing(monkeypatch):
    points = points_of(
        mode=MODES, p={"start": 0, "stop": 1, "step": 0.025}, c=[0.2, 0.4], n=100, steps=500_000
    )
    skipping = {kernel: in_kernel(kernel, points, [0], 20_000) for kernel in ("lane", "scalar")}
    assert 0.3 < (skipping["lane"][:, 0, 10].max(axis=-1) == 1).mean() < 1
    monkeypatch.setattr(runs._Absorption, "reached", lambda _, places, counts: places < 0)
    for shares in skipping.values():
        np.testing.assert_array_equal(shares, in_kernel("lane", points, [0], 20_000))


def test_a_time_series_ends_at_the_final_state():
    points = points_of(mode=MODES, p=0.2, n=100, steps=1001)
    series = in_kernel("scalar", points, [0, 1], record_every=250)
    assert series.shape[2] == 6
    np.testing.assert_array_equal(series[:, :, -1:], in_kernel("scalar", points, [0, 1]))


def test_the_time_average_is_the_mean_over_the_ends_of_mode_phases():
    points = points_of("coevolution", p=[0.2, 0.5], mu=0.05, n=49, steps=2030, phase_steps=100)
    ends = in_kernel("lane", points, [0], record_every=200)[:, :, 1:-1]
    np.testing.assert_allclose(in_kernel("lane", points, [0])[:, :, 0], ends.mean(axis=2))


def test_the_stream_is_splitmix64():
    def words(origin):
        state = origin
        while True:
            state = (state + 0x9E3779B97F4A7C15) % 2**64
            word = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
            word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
            yield word ^ word >> 31

    expected = [word for word, _ in zip(words(1234567), range(400), strict=False)]
    ours = stream.Stream.starting_at(1234567)
    assert compiled(stream.draw_block)(ours, 10, 100) == 90
    assert ours.words[:360].tolist() == expected[40:]


def test_the_fermi_shortcuts_never_overrule_the_threshold():
    may_succeed, succeeds, threshold = map(
        compiled, (rules.fermi_may_succeed, rules.fermi_succeeds, rules.fermi_threshold)
    )
    for edge in range(0, 2**32 + 1, 2**24):
        for draw in {min(max(edge + shift, 0), 2**32 - 1) for shift in (-17, -1, 0, 1, 16)}:
            near = [
                max(min(draw + shift, 2**32 - 0.01), 0.01) for shift in (-20, -1, 0.4, 0.6, 1, 20)
            ]
            for pull in [-math.inf, math.inf, *(math.log(each / (2**32 - each)) for each in near)]:
                assert (may_succeed(draw, pull) and succeeds(draw, pull)) == (
                    draw < threshold(pull)
                )


def test_tables_stay_bounded_when_every_point_has_its_own_payoffs():
    points = points_of(mode="scs", p=0.1, n=100, c={"start": 0.001, "stop": 1, "step": 0.001})
    batches = choose_batches(points)
    assert sorted(place for batch in batches for place in batch.members) == list(range(1000))
    widest = [points[place] for place in max(batches, key=lambda batch: len(batch.members)).members]
    rule = LaneRun.starter(widest)(Replica.draw(points[0], 1, 0))._lanes.rule
    assert rule.imitation.lanes.nbytes + rule.self_comparison.lanes.nbytes < 20e6
