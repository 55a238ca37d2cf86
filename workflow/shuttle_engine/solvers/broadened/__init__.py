"""A level of any width: exact electrons, and an oscillator whose energy diffuses."""
