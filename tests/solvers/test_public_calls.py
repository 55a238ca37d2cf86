import ast
import doctest
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import qutip

from independent import WARM, deviations
from running import ROOT
from shuttle_engine import ShuttleError, evolve, steady_state, trajectories
from shuttle_engine.solvers.shared import progress

FOCK = qutip.basis(WARM.levels, 2)


WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT / "workflow").with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("workflow/shuttle_engine/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_every_docstring_example_runs(name):
    # Read from the source, since doctest skips a class that names another module as its own.
    module = import_module(name)
    source = Path(module.__file__).read_text(encoding="utf-8")
    documented = ast.Module | ast.ClassDef | ast.FunctionDef
    parser, runner = doctest.DocTestParser(), doctest.DocTestRunner()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, documented) and (text := ast.get_docstring(node)):
            runner.run(parser.get_doctest(text, vars(module), name, module.__file__, 0))
    assert (runner.failures, runner.tries) == (0, source.count(">>> "))


def test_solvers_take_qutip_states_and_observables():
    observables = {"two": FOCK.proj(), "both": qutip.tensor(qutip.num(2), FOCK.proj())}
    start = qutip.tensor(qutip.maximally_mixed_dm(2), FOCK.proj())
    hamiltonian, monitored, unmonitored = WARM.to_qutip()
    result = evolve(WARM, 1, initial=start, observables=observables)
    options = {"rtol": 1e-9, "atol": 1e-11}
    states = qutip.mesolve(hamiltonian, start, result.t, monitored + unmonitored, options=options)
    np.testing.assert_allclose(
        result.both, qutip.expect(observables["both"], states.states), atol=1e-6
    )
    run = trajectories(WARM, 400, 1, initial=start, observables=observables)
    assert deviations(run.both[:, ::8], result.both[::8]).max() < 4
    steady = steady_state(WARM, observables=observables)
    assert steady.two == pytest.approx(steady.to_qutip().ptrace(1)[2, 2].real)


def test_results_read_well_and_survive_pickling():
    results = steady_state(WARM), evolve(WARM, 1, initial=FOCK), trajectories(WARM, 3, 1)
    for result, rows in zip(results, (1, 33, 99), strict=True):
        assert len(repr(result)) < 120
        assert "levels=8" in repr(result)
        assert "phonons" in dir(result)
        assert len(pickle.loads(pickle.dumps(result)).to_frame()) == rows
        assert result.to_qutip().dims == [[2, 8], [2, 8]]


@pytest.mark.parametrize("solver", [evolve, trajectories])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"initial": qutip.basis(5, 0)}, "the model has 8 levels"),
        ({"initial": 2 * FOCK}, "trace 4"),
        ({"initial": qutip.tensor(FOCK, qutip.basis(2, 0))}, "the order is"),
        ({"initial": np.diag([2, -1, 0, 0, 0, 0, 0, 0])}, "negative eigenvalue"),
        ({"initial": FOCK, "amplitude": 1}, "Pass one of them"),
        ({"observables": {"a": qutip.destroy(8)}}, "not Hermitian"),
        ({"observables": {"heat_hot": qutip.num(8)}}, "built-in column"),
        ({"observables": [qutip.num(8)]}, "map names to operators"),
        ({"cycles": 0}, "positive multiple"),
        ({"cycles": 0.1}, "multiple of 1/32"),
    ],
)
def test_bad_arguments_name_their_fault(solver, arguments, words):
    with pytest.raises(ShuttleError, match=words):
        solver(WARM, **arguments)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_shows_on_a_terminal_only(terminal, capsys, monkeypatch):
    monkeypatch.setattr(progress, "BAR_DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    trajectories(WARM, 2, 1)
    assert ("trajectories:" in capsys.readouterr().err) == terminal
