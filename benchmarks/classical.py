"""The classical solvers beside the quantum one, and trajectories on two threads."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Row, best_times, on_cores, peak_memory
from shuttle_engine import Model, classical_trajectories, trajectories


def run() -> Iterator[Row]:
    model = Model()
    quantum, classical = best_times(
        partial(trajectories, model, 2, 250), partial(classical_trajectories, model, 100, 500)
    )
    quantum, classical = quantum / 500, classical / 50_000
    detail = f"{1e6 * classical:.1f} µs against {1e6 * quantum:.0f} µs"
    yield Row(
        "A quantum cycle at 64 levels: over a classical one",
        quantum / classical,
        detail,
        at_least=100,
    )
    hot = "se.classical_steady_state(Model(n_bar=1e4, eta=0.001), quantum_noise=True)"
    yield peak_memory("A semiclassical steady state of 10,000 phonons", hot, 300)


def workers() -> Iterator[Row]:
    with on_cores(2):
        one, two = best_times(
            *(partial(trajectories, Model(), 8, 250, workers=n) for n in (1, 2)), rounds=5
        )
    yield Row("`workers=2`: times one", one / two, f"{two:.2f} s against {one:.2f} s", at_least=1.7)
