"""The compiled Langevin step, split as the quantum one is."""
