"""A title and a caption for each of the paper's figures, and the claims that each bears on."""

CAPTIONS = {
    "fig1_schematic": (
        "Figure 1. The engine",
        "(a) One cycle. The controller's state n decides which bath the engine ρ touches, and each "
        "switch disturbs the engine too. (b) The device: an island in its well "
        "(dashed) with its four lowest wavefunctions, between two leads that share a chemical "
        "potential and differ in temperature. Their distance is not to scale.",
    ),
    "fig2_time_evolution": (
        "Figure 2. The transient",
        "(a) Position, (b) charge and (c) phonons after a start near the source, from the master "
        "equation and from trajectories; the dashed one has the median of the mean phonon number. "
        "(d) dE/dt from the generator, the net flux from the two "
        "baths, and the control flux shaded on top of it; the inset enlarges the last cycles. "
        "(e) The same with the fluxes as the paper prints them. Where the balance holds, the "
        "shading ends on the solid line.",
    ),
    "fig3_phase_diagram": (
        "Figure 3. Phase space",
        "The mean over all records through the transient, the steady state that it heads for, and "
        "the last cycles of the long trajectory whose orbit there has the median area. The shading "
        "shows where all of them spend half and nine tenths of the settled time.",
    ),
    "fig4_limit_cycles": (
        "Figure 4. Orbits",
        "At each γ, the last cycles of the trajectory whose orbit there has the median area, and "
        "where the whole ensemble spends half and nine tenths of the settled time. An inset "
        "enlarges a very small orbit. The squares are where the oscillator would settle if its "
        "charge were held at 0 or at 1.",
    ),
    "fig5_power_spectrum": (
        "Figure 5. The position spectrum",
        "Welch's estimate for the conditional ⟨x⟩, averaged over trajectories, with one standard "
        "error shaded. The area under each curve is the variance.",
    ),
    "fig6_work": (
        "Figure 6. Semiclassical work",
        "∫⟨F⟩ d⟨x⟩ after settling, as the ensemble's mean (thick) with one standard deviation "
        "shaded, and on the trajectory that does the median work (thin). Inset: up to ten final "
        "cycles of Figure 4's trajectory at the largest γ; the area of a loop is its work.",
    ),
    "fig7_power": (
        "Figure 7. Power",
        "Settled means with standard errors, most of them smaller than the marks. The quantum "
        "power depends on the cutoff named in the legend; the viscous power is the same quantity "
        "with F = κp, and has a limit. Inset: the ensemble means of all four, cycle by cycle, with "
        "a standard error shaded on two. The quantum power and the cold flux move together.",
    ),
    "figB_operators": (
        "Figure B. The operators",
        "(a) x and (b) p between the lowest levels; p is purely imaginary. (c) The diagonal of x: "
        "with a wall, a higher level sits further out, and without one it is zero. (d) The "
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
        "The conditional ⟨p⟩ of the first trajectories, with the Gaussian of the same mean and "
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
        "the velocity leads. A hard wall produces harmonics of the main line.",
    ),
    "convergence": (
        "Convergence",
        "(a) The powers and (b) the worst other steady quantity against the cutoff; the dotted "
        "line is this run's. (c) The bias that the time step leaves in trajectory means. (d) What "
        "the energy balance misses. (e) The weight in the highest levels. (f) Ensemble means "
        "against the steady state. Errors below 10⁻¹² are drawn there.",
    ),
    "atlas": (
        "The atlas",
        "The claims at each point of a sample of the parameters that the paper leaves out. The "
        "maps are projections, so neighbouring marks differ in the other parameters; the last row "
        "places each point by its current and by the control's share of the input. The bars "
        "count the verdicts; a claim that needs several γ is undecided at a single one.",
    ),
    "observers": (
        "Is the factor of five quantum?",
        "(a) The viscous power κ⟨p²⟩, above its ground-state value, over the semiclassical power "
        "κ⟨p⟩². It stands in for the paper's quantum power, which grows with the levels kept. "
        "The means are given what an observer has recorded: the tunnelling, as in the paper, and "
        "a share of the Johnson noise. The classical engine has the same rates, and ħ = 0. (b) "
        "The two powers. Recording the noise changes only the semiclassical one.",
    ),
    "controller": (
        "What the controller costs",
        "The engine between leads that have temperatures. (a) With every rate slowed 100 times, "
        "by the rate equation. The occupations are held fixed, so the paper's equation is the "
        "limit of hot leads. (b) to (d) The engine with 20 times the energies, detailed balance "
        "and a load, by the phase-space solver; the island that stays charged is by the broadened "
        "one. The source and its resistor are 40 times as hot as the drain and the cold bath. A "
        "point is left out where its solver does not hold.",
    ),
    "classical_limit": (
        "The classical limit",
        "The same engine, scaled so that only ħ changes: x0 by λ, η by 1/λ and γ by λ², which "
        "divides ħ by λ². Each point has the levels that it needs, up to 192.",
    ),
}

# The section of the paper that each figure is in, and the claims that it bears on.
_DYNAMICS, _WORK = "Dynamical simulations", "Work and Power"
_NOISE, _RESONANCE = "Appendix C, on rectified noise", "Appendix E, on stochastic resonance"
CONTEXT = {
    "fig1_schematic": ("Introduction", ""),
    "fig2_time_evolution": (
        _DYNAMICS,
        "shuttling shuttling_timing first_law first_law_as_printed control_takes_either_sign "
        "tunnelling_energy_takes_either_sign",
    ),
    "fig3_phase_diagram": (_DYNAMICS, "orbits_grow"),
    "fig4_limit_cycles": (_DYNAMICS, "orbits_grow rectification"),
    "fig5_power_spectrum": (_DYNAMICS, "spectral_peak"),
    "fig6_work": (_WORK, "work_linear"),
    "fig7_power": (_WORK, "power_ratio quantum_power_matches_cold_flux quantum_power_converges"),
    "figB_operators": ("Appendix B, on the half-harmonic potential", "rectification"),
    "figC1_steady_state": (_NOISE, "fixed_charge_phonons rectification"),
    "figC2_relaxation": (_NOISE, "fixed_points_attract"),
    "figE1_momentum_histograms": (_RESONANCE, "momentum_fit momentum_gaussian"),
    "figE2_phase_histograms": (_RESONANCE, "crater"),
    "figE3_log_spectra": (_RESONANCE, "spectral_peak velocity_phase"),
    "observers": ("Conclusion", "quantum_correlations"),
    "controller": ("", "control_takes_either_sign"),
    "classical_limit": ("", "quantum_correlations"),
    "convergence": ("", "quantum_power_converges"),
    "atlas": ("", "power_ratio crater shuttling"),
}

# What each claim's `measured` is. {} stands for it, and {%} for it as a percentage.
MEASURED = {
    "fixed_charge_phonons": "The phonons differ from that by at most {%}.",
    "rectification": "The smallest rise of ⟨x⟩ from one γ to the next is {} √(ħ/Mω).",
    "fixed_points_attract": "At most {%} of the displacement is left at the end.",
    "shuttling": "It carries {} electrons a cycle.",
    "shuttling_timing": "The filling rate and the position have a correlation of {}.",
    "first_law": "The balance misses by at most {%} of the largest flux.",
    "first_law_as_printed": "The balance misses by up to {%} of the largest flux.",
    "control_takes_either_sign": "Its lowest mean flux is {} ħω².",
    "tunnelling_energy_takes_either_sign": "The rarer sign occurs in {%} of the cycles.",
    "orbits_grow": "Their area grows {} times over the range of γ.",
    "spectral_peak": "The peak lies at {} ω.",
    "velocity_phase": "The phase is {} rad, where a quarter turn is 1.571.",
    "momentum_gaussian": "The excess kurtosis, which is 0 for a Gaussian, reaches {}.",
    "momentum_fit": "The best Gaussian misplaces {%} of the probability.",
    "crater": "{%} of the trajectories have a crater that chance does not explain.",
    "work_linear": "The late slope is {} times the early one.",
    "power_ratio": "Summed over γ, the paper's quantum power (not the summary's viscous one) is "
    "{} times the semiclassical one.",
    "quantum_power_matches_cold_flux": "They differ by up to {%} of the flux.",
    "quantum_power_converges": "It changes by {%} between the two largest cutoffs.",
    "quantum_correlations": "With ħ = 0, the excess is {} times as large as the quantum engine's.",
}
