"""Records of slow tunnelling, followed on the rate equation."""
