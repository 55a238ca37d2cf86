figures: {formats: [png], dpi: 40}
