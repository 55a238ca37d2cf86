"""A title and a caption for each figure. They say what is drawn; the claims say what it shows."""

CAPTIONS = {
    "fig1_schematic": (
        "Figure 1. The engine",
        "(a) One cycle. The controller's state n decides which bath the engine ρ touches, and each "
        "switch disturbs the engine too. (b) The device: an island in a half-harmonic well "
        "(dashed) with its four lowest wavefunctions, between two leads that share a chemical "
        "potential and differ in temperature. Their distance is not to scale.",
    ),
    "fig2_time_evolution": (
        "Figure 2. The transient",
        "(a) Position, (b) charge and (c) phonons after a start near the source, from the master "
        "equation and from trajectories. (d) dE/dt from the generator, the net flux from the two "
        "baths, and the control flux shaded on top of it; the inset enlarges the last cycles. "
        "(e) The same with the fluxes as the paper prints them. Where the balance holds, the "
        "shading ends on the solid line.",
    ),
    "fig3_phase_diagram": (
        "Figure 3. Phase space",
        "The mean over all records through the transient, the steady state that it heads for, and "
        "the last cycles of a single long trajectory.",
    ),
    "fig4_limit_cycles": (
        "Figure 4. Orbits",
        "The last cycles of one trajectory at each γ, on common axes; an inset enlarges a very "
        "small orbit. So short a stretch varies widely in size: the claim orbits_grow uses the "
        "whole ensemble. The squares are where the oscillator would settle if its charge were "
        "held at 0 or at 1.",
    ),
    "fig5_power_spectrum": (
        "Figure 5. The position spectrum",
        "Welch's estimate for the conditional ⟨x⟩, averaged over trajectories, with one standard "
        "error shaded. The area under each curve is the variance.",
    ),
    "fig6_work": (
        "Figure 6. Semiclassical work",
        "∫⟨F⟩ d⟨x⟩ after settling, as the ensemble's mean (thick) and on one trajectory (thin). "
        "Inset: up to ten final cycles at the largest γ; the area of a loop is its work.",
    ),
    "fig7_power": (
        "Figure 7. Power",
        "Settled means with standard errors, most of them smaller than the marks. The quantum "
        "power depends on the cutoff named in the legend; the viscous power is the same quantity "
        "with F = κp, and has a limit. Inset: all four on one trajectory.",
    ),
    "figB_operators": (
        "Figure B. The operators",
        "(a) x and (b) p between the lowest levels; p is purely imaginary. (c) The diagonal of x, "
        "which a full harmonic well lacks: a higher level sits further from the wall. (d) The "
        "three central diagonals of p.",
    ),
    "figC1_steady_state": (
        "Figure C1. The oscillator with a fixed charge",
        "(a) Steady phonons against the closed form. (b) The steady position, with and without "
        "the charge that couples it to the noise.",
    ),
    "figC2_relaxation": (
        "Figure C2. Relaxation",
        "Each charged steady state is displaced by an amplitude of 0.5 in the ladder operator, and "
        "then left to the master equation.",
    ),
    "figE1_momentum_histograms": (
        "Figure E1. Momentum histograms",
        "The conditional ⟨p⟩ over the settled time, with the Gaussian of the same mean and "
        "variance, and the difference beneath. Panels in a row share their scales.",
    ),
    "figE2_phase_histograms": (
        "Figure E2. Phase-space histograms",
        "Where the conditional ⟨x⟩ and ⟨p⟩ spend the settled time. Taller bars are darker, and "
        "panels in a row share their scales. The claim crater tests the centres against a null.",
    ),
    "figE3_log_spectra": (
        "Figure E3. Spectra on a log scale",
        "(a) Position, (b) velocity, and (c) the phase of their cross spectrum, positive where "
        "the velocity leads. The hard wall produces the harmonics of 2ω.",
    ),
    "convergence": (
        "Convergence",
        "(a) The powers and (b) the worst other steady quantity against the cutoff; the dotted "
        "line is this run's. (c) The bias that the time step leaves in trajectory means. (d) What "
        "the energy balance misses. (e) The weight in the highest levels. (f) Ensemble means "
        "against the steady state. Errors below 10⁻¹² are drawn there.",
    ),
}
