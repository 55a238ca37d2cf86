"""Where the workflow's own files are, in a checkout or in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = ROOT / "Snakefile"


def base_config() -> Path:
    """The working folder's config.yaml, or ours if it has none."""
    return Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"
