"""Units of the columns that the solvers write. Other stages add their own beside these."""

NUMBER = "1"
TEXT = "text"
TIME = "1/omega"
RATE = "omega"
LENGTH = "sqrt(hbar/(M omega))"
MOMENTUM = "sqrt(hbar M omega)"
ENERGY = "hbar omega"
POWER = "hbar omega^2"

_COLUMNS = {
    NUMBER: "charge phonons top_population fano purity trajectory levels m n real imag "
    "efficiency uncertainty_load uncertainty_current n_bar f_source f_drain",
    TEXT: "channel quantity well",
    TIME: "t",
    RATE: "current omega coupling_source coupling_drain third_cumulant "
    "kappa kappa_load rate_source rate_drain",
    LENGTH: "x x0",
    f"1/{LENGTH}": "eta",
    MOMENTUM: "p",
    ENERGY: "ergotropy kick_work ledger_hot ledger_cold ledger_measurement ledger_jumps "
    "ledger_field ledger_load lift",
    POWER: "heat_hot heat_cold control control_generator energy_rate heat_hot_printed "
    "control_printed power_quantum power_viscous power_semiclassical power_field power_load",
    "hbar^2 omega^3": "power_load_noise",
    "k_B omega": "entropy_production",
    "M omega^2/hbar": "gamma",
    "sqrt(hbar M omega^3)": "force field",
    "sqrt(hbar omega/M)": "velocity",
}
UNITS = {column: unit for unit, columns in _COLUMNS.items() for column in columns.split()}
