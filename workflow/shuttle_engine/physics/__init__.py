"""The model, its operators, its states and its observables."""
