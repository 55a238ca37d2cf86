"""A first estimate W(r) of the density, which places the grid and is factored out of the solution.

Hold the orbit at the energy E = r²/2, and let ΔE be the energy that it gains in a cycle. The
equation ⟨exp(λΔE)⟩ = 1 has one root λ(E) other than 0, and W = exp(-∫λ dE). In equilibrium λ is
1/T, and so it is called the coldness.

That mean is the largest eigenvalue of one cycle's propagator of the charge's two-state equation,
with λ × drift + λ² × diffusion added to its diagonal. It holds however fast or slow the charge is.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.gain import gain, resting_charge, resting_places, within_range
from shuttle_engine.physics.jumps import by_charge, steepness, tunnelling_rates
from shuttle_engine.physics.langevin import bath_noise, coefficients, with_effective_temperatures
from shuttle_engine.physics.model import Model

DEPTH = 21.0  # the grid ends where ln W, weighted for each quantity, has fallen by this much
DEEPEST = 250.0  # a barrier any higher would overflow the cumulants
FARTHEST = 40  # tunnelling lengths
RADII_A_DECADE = 12
RADII_WITHIN = 32  # then added where the state lies
SUBDIVISIONS = 32


class Orbits:
    """Circles about `centre`, in steps within which the rates are held constant.

    Arrays have the shape (step, radius). `drift` and `diffusion` are those of the energy, and have
    the charge as a first axis.
    """

    def __init__(self, model: Model, centre: float, radii: Array, phases: int) -> None:
        self.dt = model.cycle / phases
        theta = (np.arange(phases)[:, None] + 0.5) * self.dt - model.cycle / 2
        u, v = radii * np.cos(theta), -radii * np.sin(theta)
        self.x = x = within_range(model, centre + u)
        self.rates, terms = tunnelling_rates(model, x), coefficients(model, x)
        self.on, self.off = by_charge(self.rates)
        force = model.field * np.arange(2)[:, None, None] - centre
        self.drift = (force - terms.friction_v * v) * v - terms.friction_u * (centre + u) * u
        self.diffusion = (terms.noise_v * v**2 + terms.noise_u * u**2) / 2

    def growth(self, tilt: Array) -> Array:
        """ln⟨exp(λΔE)⟩/λ on each circle, with λ = `tilt`."""
        on, off, (empty, full) = self.on, self.off, tilt * (self.drift + tilt * self.diffusion)
        # Each step has the matrix [[empty - on, off], [on, full - off]], with the larger
        # eigenvalue `top`. Its propagator is [[a, b], [c, d]] × exp(top × dt).
        mean, half = (empty + full - on - off) / 2, (empty - full - on + off) / 2
        root = np.sqrt(half**2 + on * off) + 1e-300
        determinant = empty * full - on * full - off * empty
        top = np.where(mean < 0, determinant / (-abs(mean) - root), mean + root)
        large = root + abs(half)
        small, moved = on * off / large, -np.expm1(-2 * root * self.dt) / (2 * root)
        left = np.exp(-2 * root * self.dt)
        a, d = (left + moved * np.where(sign * half > 0, large, small) for sign in (1, -1))
        b, c, total = moved * off, moved * on, top.sum(axis=0) * self.dt
        while len(a) > 1:  # multiply neighbours, the later one on the left
            (p, q, r, s), (t, u, v, w) = ([m[k::2] for m in (a, b, c, d)] for k in (1, 0))
            a, b, c, d = p * t + q * v, p * u + q * w, r * t + s * v, r * u + s * w
            size = a + b + c + d + 1e-300
            a, b, c, d, total = a / size, b / size, c / size, d / size, total + np.log(size).sum(0)
        return (total + np.log((a + d) / 2 + np.sqrt((a - d) ** 2 / 4 + b * c))[0]) / tilt

    def coldness(self, probe: Array) -> Array:
        """The λ at which `growth` is 0. It is nearly linear, so start from its line at ±`probe`."""
        above, below = self.growth(probe), self.growth(-probe)
        drift, rise = (above + below) / 2, np.maximum((above - below) / 2, 1e-300)
        sign, size = -np.sign(drift), np.log(probe)
        miss = np.log(rise / abs(drift))
        step, far, linear = -miss, miss < 0, size - miss
        for _ in range(8):  # the secant method, in logarithms
            size = size + np.where(far, step.clip(-3, 3), step)
            ratio = 1 - self.growth(np.where(far, sign * np.exp(size), probe)) / drift
            miss, before = np.where(far, np.log(ratio.clip(1e-9)), 0), miss
            step = np.where(far, -miss / ((miss - before) / step.clip(-3, 3)).clip(0.3, 1e3), 0)
            if not (far := far & (abs(step) > 1e-3)).any():
                break
        # Far out, the product underflows. Rare kicks lower λ, but little raises it.
        return np.nan_to_num(sign * np.exp(np.fmin(size + step, linear + 1)), posinf=0, neginf=0)


@dataclass(frozen=True, eq=False)
class Envelope:
    """ln W against the radius about `centre`. The arrays are given at the fine `radii`."""

    centre: float
    log_weight: PchipInterpolator
    radii: Array
    relevance: Array  # ln of the largest share that a radius has in any mean or cumulant
    charges: Array  # the probability of each charge
    core: float  # the narrowest feature that the density may have at the centre
    contrast: Array  # by how much its logarithm may vary around each circle
    unreachable: float  # the phonons of a state behind too high a barrier, or else NaN

    def span(self, depth: float) -> Array:
        """The indices of the radii that a grid of this depth covers."""
        inside = np.flatnonzero(self.relevance > -depth)
        return np.arange(max(inside[0] - 1, 0), min(inside[-1] + 2, len(self.radii)))


def _thermal_radius(model: Model) -> float:
    """√T of the coldest bath or lead, which is the width of the narrowest state."""
    baths = [bath_noise(model, n) / (2 * model.friction(n)) for n in (0, 1) if model.friction(n)]
    leads = model.lead_temperatures.values() if model.moving_level else ()
    return math.sqrt(max(min(*baths, *leads, math.inf), model.spacing / 8))


def _largest_radius(model: Model) -> float:
    """A cycle takes at most 2dA from the field, which bounds the amplitude A."""
    friction = model.damping or 1e-3 * model.kappa_hot or 1e-9  # else the leads alone damp it
    heating = bath_noise(model, 1) + model.gamma
    heating += steepness(model) ** 2 * (model.rate_source + model.rate_drain)
    radius = 3 * abs(model.field) * (1 + 1 / friction) + 30 * math.sqrt(heating / friction)
    return min(radius, FARTHEST / model.eta) if model.eta else radius


def _survey(model: Model, centre: float, radii: Array, phases: int) -> Array:
    """Rows over the radii: the radius, λr, the share of each charge, and the throughput."""
    orbits = Orbits(model, centre, radii, phases)
    probe = 0.02 / (_thermal_radius(model) * radii + abs(model.field) * radii)
    coldness = orbits.coldness(probe).clip(max=4 / _thermal_radius(model) ** 2)
    source_on, source_off, drain_on, drain_off = rates = orbits.rates.mean(axis=1) + 1e-150
    total = rates.sum(axis=0)
    throughput = source_on * (drain_off / total) + drain_on * (source_off / total)
    shares = by_charge(rates)[::-1] / total
    return np.vstack([radii, coldness * radii, np.log([*shares, throughput + 1e-300])])


def _pull_of_the_charge(model: Model, centre: float, radii: Array, coldness: Array) -> Array:
    """λ times the depth that the mean charge adds to the potential, around each circle."""
    theta = (np.arange(33) + 0.5) / 33 * model.cycle / 2
    if not model.field:
        return np.zeros((len(theta), len(radii)))
    steps = np.linspace(0, 1, 9)[1:, None] * np.diff(radii, prepend=0)
    outward = (np.append(0, radii[:-1]) + steps).T.ravel()
    u = np.concatenate([-outward[::-1], [0], outward])
    force = model.field * resting_charge(model, centre + u) - centre
    middle = len(outward)
    right = cumulative_trapezoid(force[middle:], u[middle:], initial=0)
    left = cumulative_trapezoid(force[middle::-1], u[middle::-1])[::-1]
    return coldness.clip(0) * np.interp(np.outer(np.cos(theta), radii), u, np.append(left, right))


def _without_runaway(survey: Array) -> Array:
    """Drop the outer radii, where frictionless kicks outgrow the damping: no state lies there."""
    if not len(confined := np.flatnonzero(survey[1] > 0)):
        raise ShuttleError(
            "The oscillator has no steady state: the tunnelling's kicks heat it faster than it is "
            "damped, at every amplitude. Lower eta or the rates, or raise the damping."
        )
    return survey[:, : max(confined[-1] + 1, 2)]


def _envelope(model: Model, centre: float, survey: Array) -> Envelope:
    nodes, slopes = np.append(0, survey[0]), np.append(0, survey[1])
    pull = _pull_of_the_charge(model, centre, survey[0], survey[1] / survey[0])
    deepest = pull.max(axis=0)
    gained = np.append(0, deepest + np.log(np.exp(pull - deepest).mean(axis=0)))
    log_weight = PchipInterpolator(nodes, -slopes).antiderivative()
    log_weight.c[1:] += PchipInterpolator(nodes, gained).c
    fine = np.arange((len(nodes) - 1) * SUBDIVISIONS + 1) / SUBDIVISIONS
    radii = np.interp(fine, np.arange(len(nodes)), nodes)
    height = log_weight(radii)
    log_weight.c[-1] -= height[peak := int(height.argmax())]
    height -= height[peak]

    shares = [np.interp(radii, survey[0], row) for row in survey[2:]]
    relevance = np.max([height + each - (height + each).max() for each in (0, *shares)], axis=0)
    # A rare state that lasts long still makes noise: its lifetime enters the third cumulant twice,
    # and its distance from the rest three times.
    passes = np.minimum.accumulate(height[peak::-1])[:0:-1], np.minimum.accumulate(height[peak:])
    lowest = np.concatenate(passes)
    mass = np.exp(height) * (radii + radii[1]) * np.gradient(radii)
    width = np.sqrt(mass @ (radii - radii[peak]) ** 2 / mass.sum()) + np.gradient(radii)[peak]
    unlike = 3 * np.log(np.maximum(abs(radii - radii[peak]) / (7 * width), 1))
    lasting = np.minimum(3 * height - 2 * lowest + unlike, 0)
    relevance, walled_off = np.maximum(relevance, lasting), lowest < -DEEPEST
    beyond = np.flatnonzero(walled_off & (relevance > -DEPTH))
    far = radii[beyond[height[beyond].argmax()]] if len(beyond) else math.nan
    charges = np.exp(shares[:2]) @ mass
    return Envelope(
        centre=centre,
        log_weight=log_weight,
        radii=radii,
        relevance=np.where(walled_off, -np.inf, relevance),
        charges=charges / charges.sum(),
        core=_thermal_radius(model),
        contrast=np.interp(radii, survey[0], np.ptp(pull, axis=0)),
        unreachable=far**2 / (2 * model.spacing),
    )


@np.errstate(all="ignore")  # far from the state, the slopes under- and overflow harmlessly
def envelope_of(model: Model) -> Envelope:
    """Survey every radius that a state could have, and then more finely those that it does have."""
    model.shape.require_parabola('the solver "phase_space"')
    places = resting_places(model := with_effective_temperatures(model))
    centre = 0.0 if model.shape.has_wall else (places[0] + places[-1]) / 2
    smallest = _thermal_radius(model) / 4
    largest = max(_largest_radius(model), 10 * smallest)
    radii = np.geomspace(
        smallest, largest, math.ceil(RADII_A_DECADE * math.log10(largest / smallest))
    )
    if gain(model, radii[-1:] ** 2 / (2 * model.spacing), centre)[0] > 1 and model.damping:
        raise ShuttleError(
            f"The island can swing more than {FARTHEST} tunnelling lengths from its centre, which "
            'no grid resolves. Use the solver "semiclassical", or classical_steady_state.'
        )
    coarse = _without_runaway(_survey(model, centre, radii, 32))
    rough = _envelope(model, centre, coarse)
    low, high = rough.radii[rough.span(1.5 * DEPTH)[[0, -1]]] * (0.9, 1.1)
    radii = np.linspace(low, high := min(high, coarse[0, -1]), RADII_WITHIN + 1)[1:]
    # A narrow ring must be placed to within its width.
    wanted = max(32, 2 * steepness(model) * high, 24 * math.sqrt(high / (high - low)))
    within = _survey(model, centre, radii, 2 ** min(math.ceil(math.log2(wanted)), 9))
    parts = coarse[:, coarse[0] < low], within, coarse[:, coarse[0] > 1.02 * high]
    return _envelope(model, centre, np.hstack(parts))
