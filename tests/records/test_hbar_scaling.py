"""A hot device is replayed with a larger ħ, which must not show in any quantity unmarked."""

import pytest
from scipy import constants

from benchmarks.hbar_scaling import campaign, worst_unmarked
from shuttle_engine import Device, ModelWarning, replay, simulate_trace

HOT = {"mass": 1e-20, "frequency": 1e7, "rate_source": 1e5, "rate_drain": 1e5, "bias": 0.02}
HOT |= {"tunnelling_length": 3e-9, "temperature_cold": 4, "well": "harmonic"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("quality", "seed"), [(1e6, 0), (2e6, 1)])
def test_a_larger_hbar_does_not_heat(quality, seed):
    hot = Device(**HOT, quality=quality)
    phonons = replay(hot, simulate_trace(hot, 200, 5e-7, seed)).phonons[0, 0]
    assert phonons == pytest.approx(constants.k * 4 / (constants.h * 1e7), rel=0.002)


def test_a_quartic_term_that_is_left_out_is_judged_at_its_true_size():
    """It adds 3βkT/k² to the stiffness k, as a share of it: here 5%."""
    hot, stiffness = Device(**HOT, quality=1e6), 1e-20 * (2e7 * constants.pi) ** 2
    trace = simulate_trace(hot, 20, 5e-7)
    stiffened = hot.replace(duffing=0.05 * stiffness**2 / (3 * constants.k * 4))
    with pytest.warns(ModelWarning, match=r"duffing adds, over that of the well, is 0\.0(49|50?)"):
        replay(stiffened, trace)
    assert [*replay(stiffened.replace(tunnelling_length=None), trace)] == ["charge"]


def test_no_unmarked_quantity_misses_the_exact_filter():
    outcomes = campaign(3, seed=0, phonons=(65, 70), walls=0)
    assert worst_unmarked(outcomes) < 0.02
    assert not all(each.marked for each in outcomes)
