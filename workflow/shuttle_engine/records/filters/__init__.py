"""An experiment followed by either solver, and the choice between them."""
