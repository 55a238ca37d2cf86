"""The compiled steps of a conditional state."""
