sweeps: {damping: {kappa: [0.2, 0.3]}}
figures: {formats: [png], dpi: 40}
