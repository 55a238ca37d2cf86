sweeps: {load: {lift: [0.1, 0.5]}, current: {bias: [0, 1.0e-3]}}
figures: {formats: [png], dpi: 40}
