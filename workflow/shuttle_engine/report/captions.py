"""A title and a caption for each general figure. The paper's own are in paper/captions.py."""

CAPTIONS = {
    "motor": (
        "The voltage-driven shuttle",
        "A harmonic well and a field, with no Johnson noise. (a) Current and (b) Fano factor "
        "against damping; each point's cutoff error is below 1%. Crosses are the Fano factor that "
        "slow switching between two states would give. (c) The current's noise while it "
        "shuttles. (d) to (f) The oscillator's Wigner function in the three regimes.",
    ),
    "battery": (
        "The battery",
        "A ratchet stores work, at a warm cold bath. (a) Power against the size of a rung. (b) "
        "Efficiency against power. Without kappa_hot the noise is infinitely hot. "
        "(c) The stored energy, with the spread that holds after a few damping times. (d) The "
        "uncertainty products, which a classical process keeps at 2 or more. (e) The same noise "
        "from a hot bath of n_H phonons, which also damps the island; stars mark maximum power.",
    ),
    "ergotropy": (
        "Ergotropy",
        "The work that a unitary could extract from the steady state, and from the state given "
        "the record of the current. The second is the daemonic ergotropy.",
    ),
    "counting_statistics": (
        "Counting statistics",
        "(a) The drain current's noise spectrum. (b) The Fano factor, solved for and counted from "
        "the jumps. (c) The waits between electrons that enter the drain, counted and exact.",
    ),
    "wigner": (
        "Wigner functions",
        "At the largest γ: both blocks of the steady state, and the film's last conditional state "
        "as an example. Beneath each, its marginal against the position density.",
    ),
    "shuttling": (
        "The film",
        "A few cycles of the first trajectory, as an example. It plays once it is unfolded.",
    ),
}
SWEEP = (
    "Quantities of the steady state, of a driven swing, or means over trajectories, against the "
    "parameters that this sweep varies. A cross, or hatching, marks a point that has not converged "
    "or not settled, or at which the solver's equation is in doubt."
)
COMPARISON = "The same sweep for each set of parameters, on shared axes."
RECORD = (
    "For clicks: the state given the clicks so far, at the start of the record, and the phonons "
    "through all of it. For a trace: its start, with the charge that is inferred; the dwell times "
    "on each level against the model's; and the readings against the fitted levels. The last panel "
    "is part of the test of fit: with the right model, the waits rescaled by the predicted rate "
    "are exponential, and the line stays inside the band."
)
# For the figures that a config names: the start of a name, that of its title, and the caption.
FAMILIES = {
    "sweep": ("Sweep", SWEEP),
    "compare": ("Comparison", COMPARISON),
    "record": ("Record", RECORD),
}
