device: {quality: 20, quality_load: 20}
sweeps: {load: {lift: [0.1, 0.5], tolerance: 0.1}, current: "off"}
figures: {formats: [png], dpi: 40}
