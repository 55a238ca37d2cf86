"""A real device: its data sheet, its checks, and SI units both ways."""
