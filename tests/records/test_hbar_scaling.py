"""A hot device is replayed with a larger ħ, which must not show in any quantity unmarked."""

import pytest
from scipy import constants

from benchmarks.hbar_scaling import campaign, worst_unmarked
from shuttle_engine import Device, replay, simulate_trace

HOT = {"mass": 1e-20, "frequency": 1e7, "rate_source": 1e5, "rate_drain": 1e5, "bias": 0.02}
HOT |= {"tunnelling_length": 3e-9, "temperature_cold": 4, "well": "harmonic"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quality", [1e6, 2e6])
def test_a_larger_hbar_does_not_heat(quality):
    hot = Device(**HOT, quality=quality)
    phonons = replay(hot, simulate_trace(hot, 200, 5e-7, seed=1)).phonons[0, 0]
    assert phonons == pytest.approx(constants.k * 4 / (constants.h * 1e7), rel=0.01)


def test_no_unmarked_quantity_misses_the_exact_filter():
    outcomes = campaign(3, seed=0, phonons=(65, 70), walls=0)
    assert worst_unmarked(outcomes) < 0.02
    assert not all(each.marked for each in outcomes)
