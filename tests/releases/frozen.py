"""Comparisons with what a release wrote."""

import pytest


def assert_same(new, old, where, **tolerance):
    """Whatever the release gave is still given. There may be more."""
    if isinstance(old, dict):
        for key in old:
            assert_same(new[key], old[key], f"{where}.{key}", **tolerance)
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for pair in zip(new, old, strict=True):
            assert_same(*pair, where, **tolerance)
    elif isinstance(old, float):
        assert new == pytest.approx(old, nan_ok=True, **tolerance), where
    else:
        assert new == old, where
