"""Speed, as ratios measured side by side. Run `make bench`."""
