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
    NUMBER: "charge phonons top_population fano purity trajectory levels m n real imag",
    TEXT: "channel quantity",
    TIME: "t",
    RATE: "current omega coupling_source coupling_drain",
    LENGTH: "x",
    MOMENTUM: "p",
    ENERGY: "ergotropy kick_work ledger_hot ledger_cold ledger_measurement ledger_jumps",
    POWER: "heat_hot heat_cold control control_generator energy_rate heat_hot_printed "
    "control_printed power_quantum power_viscous power_semiclassical",
    "M omega^2/hbar": "gamma",
    "sqrt(hbar M omega^3)": "force",
    "sqrt(hbar omega/M)": "velocity",
}
UNITS = {column: unit for unit, columns in _COLUMNS.items() for column in columns.split()}
