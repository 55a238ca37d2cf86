"""Linear solves with the generator, by GMRES. The Liouvillian is never formed.

A small residual is not a small error: a slow or a rarely charged island hides below any residual.
So the equations are balanced first, and a solution is accepted only once solving for its own error
changes nothing that is measured on it.
"""

from collections.abc import Callable

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.packing import pack, unpack
from shuttle_engine.solvers.lindblad.steady.krylov import SearchSpace
from shuttle_engine.solvers.lindblad.steady.preconditioner import preconditioners
from shuttle_engine.solvers.shared.progress import progress

FIRST_REDUCTION = 1e-8  # of the residual, in the first round
LATER_REDUCTION = 1e-3  # in each round that solves for the error
TRUSTED_REDUCTION = 0.1  # a round that achieves less says nothing about the error
TOLERANCE = 3e-7  # on the error before the last round; the error after it is far smaller
RARE = 1e-2  # a block with less weight than this is scaled up
QUICK = 6  # iterations a digit, below which a kept search space costs more than it saves
STEEP = 100  # where a rate grows by more across the grid, eta is to blame
MAX_ITERATIONS = 1000
MAX_ROUNDS = 12
MAX_STALLS = 4  # one for each preconditioner

# From a solution and a correction to it, the largest relative change in what is measured.
Change = Callable[[Array, Array], float]


class NotConverged(ShuttleError):
    """The linear solver did not reach its accuracy."""


def relative_change(step: float, size: float) -> float:
    return abs(step) / abs(size) if size else 0.0 if not step else np.inf


def traces(blocks: Array) -> Array:
    return np.einsum("nii->n", blocks)


def _likely_cause(generator: Generator) -> str:
    """The fastest process, whose rate beside the damping makes the equations stiff."""
    model = generator.model
    tunnelling = tunnelling_rates(model, generator.operators.position_basis[0]).max()
    at_rest, noise = max(model.rate_source, model.rate_drain), model.gamma * model.levels
    if tunnelling > STEEP * at_rest and tunnelling > noise:
        fastest, rate, remedy = "tunnelling", tunnelling, "lower eta or levels, or raise kappa"
    elif tunnelling > max(noise, model.spacing):
        fastest, rate, remedy = "tunnelling", tunnelling, "lower the rates, or raise kappa"
    elif noise > model.spacing:
        fastest, rate, remedy = "Johnson noise", noise, "lower gamma or levels, or raise kappa"
    else:
        fastest, rate, remedy = "oscillation", model.spacing, "raise kappa"
    ratio = f"{rate / generator.damping:.0e}" if generator.damping else "infinitely many"
    return f"The {fastest} is up to {ratio} times as fast as the damping; {remedy}."


class Resolvent:
    """Solves (L - iω)z - κ |ground⟩ Tr z = b.

    The last term makes the operator regular at ω = 0. For b = -κ|ground⟩ the solution is the
    steady state; for a traceless b it is the traceless solution of (L - iω)z = b. At ω = 0, b
    must be Hermitian.
    """

    def __init__(self, generator: Generator, omega: float = 0.0) -> None:
        self.generator, self.omega = generator, omega
        self.iterations, self.residual = 0, 0.0
        self.heavy, self.gain, self.scales = 0, 0.0, np.ones((len(generator.charges), 1, 1))
        lightest = self._balance() if len(generator.charges) == 2 else 1.0
        self.alternatives = preconditioners(generator, omega, lightest)
        self.guess = next(self.alternatives)
        self.space = SearchSpace(int(np.prod(generator.shape)), complex if omega else float)

    def _balance(self) -> float:
        """Weigh the blocks, and the exchange between them, by the rates in the ground state.

        Returns the weight of the lighter one.
        """
        model, operators = self.generator.model, self.generator.operators
        positions, vectors = operators.position_basis
        rates = tunnelling_rates(model, positions)
        escape = rates[:2] + rates[2:]
        self.escape = np.array([operators.of_position(each) for each in escape])
        leaving = escape @ vectors[0] ** 2
        if not leaving.sum() > 1e-290:
            raise ShuttleError("The tunnelling rates are too small for floating point. Raise them.")
        weights = leaving[::-1] / leaving.sum()
        self.heavy = int(weights.argmax())
        if 0 < weights.min() < RARE:
            self.scales[1 - self.heavy] = weights.min()
        self.gain = max(0.0, self.generator.damping / (leaving.sum() + abs(self.omega)) - 1)
        return float(weights.min())

    def _plain(self, blocks: Array) -> Array:
        rate = self.generator(blocks, hermitian=not self.omega)
        if self.omega:
            rate -= 1j * self.omega * blocks
        rate[self.heavy, 0, 0] -= self.generator.damping * traces(blocks).sum()
        return rate

    def _apply(self, blocks: Array) -> Array:
        """Add a multiple of the light block's rate equation, which rounding would swamp."""
        rate, light = self._plain(blocks), 1 - self.heavy
        if self.gain:
            leaving = np.einsum("nij,nij->n", self.escape, blocks)
            growth = leaving[self.heavy] - leaving[light] - 1j * self.omega * traces(blocks)[light]
            rate[light, 0, 0] += self.gain * growth
        return rate

    def _residual(self, target: Array, solution: Array) -> Array:
        left = target - self._apply(solution)
        return left if self.omega else (left + left.conj().swapaxes(1, 2)) / 2

    def _round(self, left: Array, reduction: float, advance: Callable[[int], None]) -> Array:
        """A step that removes all but `reduction` of the residual `left`."""
        scale = abs(left / self.scales).max()

        # At ω = 0 everything is Hermitian, and a packed real vector holds it in half the space.
        def as_vector(blocks: Array) -> Array:
            scaled = blocks / self.scales
            return (scaled if self.omega else pack(scaled)).ravel()

        def as_blocks(vector: Array) -> Array:
            scaled = vector.reshape(left.shape)
            return self.scales * (scaled if self.omega else unpack(scaled))

        def expand(vector: Array) -> tuple[Array, Array]:
            self.iterations += 1
            advance(1)
            direction = as_vector(self.guess(as_blocks(vector), self._plain))
            return direction, as_vector(self._apply(as_blocks(direction)))

        return scale * as_blocks(self.space.solve(expand, as_vector(left / scale), reduction))

    def _size(self, blocks: Array) -> float:
        scaled = abs(blocks / self.scales)
        return float(scaled.max() and scaled.max() * np.linalg.norm(scaled / scaled.max()))

    def _balanced(self, target: Array) -> Array:
        target = target.astype(complex)
        if self.gain:
            target[1 - self.heavy, 0, 0] += self.gain * traces(target)[1 - self.heavy]
        return target

    def solve(self, target: Array, change: Change, start: Array | None = None) -> Array:
        """The solution, refined from `start` until `change` finds a correction negligible."""
        target = self._balanced(target)
        solution, left, error, stalls = np.zeros_like(target), target, np.inf, 0
        self.iterations, self.residual = 0, float(target.any())
        if start is not None:
            rest = self._residual(target, start)
            if (share := self._size(rest) / self._size(target)) < 1:
                solution, left, self.residual = solution + start, rest, share
        with progress("steady state", None, "iteration") as advance:
            for done in range(MAX_ROUNDS):
                if not left.any():
                    return solution
                reduction = min(LATER_REDUCTION, FIRST_REDUCTION / self.residual)
                step = self._round(left, reduction, advance)
                achieved = self._size(self._residual(left, step)) / self._size(left)
                if achieved < 1:
                    solution += step
                left = self._residual(target, solution)
                self.residual = self._size(left) / self._size(target)
                # A small first step from a good start may only mean that a slow mode is hidden.
                if achieved < TRUSTED_REDUCTION and (done or start is None):
                    error = change(solution, step)
                    if error <= TOLERANCE:
                        return solution
                stalls += not achieved < 0.5
                if stalls == MAX_STALLS or self.iterations >= MAX_ITERATIONS:
                    break
                if not achieved < TRUSTED_REDUCTION:
                    self.space.clear()
                    self.guess = next(self.alternatives, self.guess)
        raise self.failure(f"an error of {error:.1e} and a residual of {self.residual:.1e}")

    def response(self, target: Array, start: Array | None = None) -> Array:
        """The solution, refined until a correction is negligible beside its norm."""
        return self.solve(
            target, lambda whole, step: relative_change(abs(step).max(), abs(whole).max()), start
        )

    def rough_response(self, target: Array, reduction: float) -> Array:
        """A solution with this relative residual. Its error is for the caller to check."""
        balanced, fresh, self.iterations = self._balanced(target), not self.space.used, 0
        with progress("steady state", None, "iteration") as advance:
            solution = self._round(balanced, reduction, advance)
        if fresh and self.iterations < QUICK * -np.log10(reduction):
            self.space.clear()
        if self._size(self._residual(balanced, solution)) <= 10 * reduction * self._size(balanced):
            return solution
        return self.response(target, solution)

    def failure(self, symptom: str) -> ShuttleError:
        model = self.generator.model
        return NotConverged(
            f"The steady-state solver did not converge at gamma = {model.gamma:g}, "
            f"eta = {model.eta:g}, kappa = {model.kappa:g} and {model.levels} levels: {symptom} "
            f"after {self.iterations} iterations. {_likely_cause(self.generator)}"
        )
