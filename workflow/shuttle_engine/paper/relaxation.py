"""The return of the charged oscillator to its steady state, at a size where `evolve` is slow.

The generator is linear, so only the difference from the steady state need move, and the error of a
long step is in proportion to that difference. One cycle's propagator has its eigenvalues near
[0, 1], so a few cycles span a Krylov space that holds all the later ones.
"""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import expectation, oscillator_observables
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.lindblad.evolution.extrapolation import at_zero_step
from shuttle_engine.solvers.lindblad.evolution.steps import SplitSteps
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.packing import pack
from shuttle_engine.solvers.lindblad.splitting import sample_times
from shuttle_engine.solvers.shared.progress import solving

QUANTITIES = ("x", "p", "phonons")
DISPLACEMENT = 0.5  # the amplitude by which Figure C2 moves each steady state
SAMPLES_PER_CYCLE = 16
TOLERANCE = 1e-4
MOST_SUBSTEPS = 1024
SINGLE_PRECISION_STEPS = 600  # in a damping time; with more, single precision rounds too much


def _over_cycles(steps: SplitSteps, start: Array, cycles: int) -> Array:
    """The means at every sample, by Arnoldi's method on one cycle's propagator."""
    size = float(np.linalg.norm(start))
    basis, seen, hessenberg = [start / size], [], np.zeros((1, 0))
    means, changes = np.array(np.inf), [np.inf]
    while True:
        samples, image = steps(basis[-1], SAMPLES_PER_CYCLE)
        seen.append(samples)
        hessenberg = np.pad(hessenberg, ((0, 1), (0, 1)))
        for _ in range(2):  # twice, for rounding
            for row, vector in enumerate(basis):
                overlap = np.vdot(vector, image)
                hessenberg[row, -1] += overlap
                image -= overlap * vector
        hessenberg[-1, -1] = np.linalg.norm(image)

        weights = [size * np.eye(len(seen))[0]]
        for _ in range(cycles - 1):
            weights.append(hessenberg[:-1] @ weights[-1])
        each_cycle = np.tensordot(weights, seen, axes=1)
        latest = np.vstack([each_cycle[0, :1], *each_cycle[:, 1:]])
        changes.append(abs(latest - means).max())
        means = latest
        exact = len(seen) == cycles or hessenberg[-1, -1] < 1e-12
        if exact or max(changes[-2:]) < TOLERANCE / 4:
            return means
        basis.append(image / hessenberg[-1, -1])


def relax(
    model: Model, steady: Array, start: Array, cycles: int, operators: Operators | None = None
) -> dict[str, Array]:
    """`t` and the QUANTITIES of the charged oscillator, from the state `start`, to TOLERANCE."""
    with solving("relaxation"):
        generator = Generator.of(model, operators, 1)
        t = sample_times(model, cycles, SAMPLES_PER_CYCLE)
        observables = oscillator_observables(model, generator.operators)
        measured, difference = [observables[name] for name in QUANTITIES], pack(start - steady)
        memory = SAMPLES_PER_CYCLE * min(cycles, 2 / (generator.damping * model.cycle))

        def run(substeps: int) -> Array:
            dtype = np.float32 if memory * substeps <= SINGLE_PRECISION_STEPS else np.float64
            steps = SplitSteps(generator, t[1], substeps, measured, dtype)
            return _over_cycles(steps, difference[None], cycles)

        substeps, rough, previous = 1, run(1), None
        while substeps < MOST_SUBSTEPS:
            substeps *= 2
            fine = run(substeps)
            best = at_zero_step([substeps // 2, substeps], [rough, fine])
            # The first bounds the error of the finer run, and the second that of the last `best`.
            error = min(abs(best - each).max() for each in (fine, previous) if each is not None)
            if error <= TOLERANCE:
                best += [expectation(observable[1], steady) for observable in measured]
                return {"t": t, **dict(zip(QUANTITIES, best.T, strict=True))}
            rough, previous = fine, best
    raise ShuttleError(
        f"The relaxation at gamma = {model.gamma:g} did not converge: its error is {error:.1e}. "
        "Lower gamma, or the field."
    )
