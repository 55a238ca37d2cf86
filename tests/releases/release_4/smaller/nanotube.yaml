sweeps:
  peak: {level: [0, 4.0e-5]}
  diamonds: {level: [2.0e-5], bias: [0, 1.0e-4]}
  sidebands: {bias: [1.0e-3, 3.0e-3]}
figures: {formats: [png], dpi: 40}
