"""Refuse, before anything is installed, a platform that the pinned packages do not serve."""

import platform
import sys


def refusal(version: "tuple[int, int]", system: str, machine: str) -> "str | None":
    if not (3, 11) <= version <= (3, 13):
        return (
            f"Python {version[0]}.{version[1]} is not supported: the pinned packages need 3.11 "
            "to 3.13. Name one of those: make PYTHON=python3.13"
        )
    if system == "Darwin" and machine == "x86_64":
        return (
            "An Intel Mac is not supported: the pinned llvmlite has no wheel for it. On Apple "
            "silicon, use an arm64 Python. Otherwise use Linux, or a Linux container."
        )
    return None


if __name__ == "__main__":
    sys.exit(refusal(sys.version_info[:2], platform.system(), platform.machine()))
