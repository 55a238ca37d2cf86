# The tunnelling reveals more of the position, so the semiclassical power nears the quantum one.
model:
  eta: 0.3
