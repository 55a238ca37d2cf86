model: {levels: 8}
records: {simulated: {vary: [rate], steps_per_cycle: 8}}
figures: {formats: [png], dpi: 40}
