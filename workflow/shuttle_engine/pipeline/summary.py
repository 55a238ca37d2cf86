"""The last words of a run: what was built, the verdicts, any warning, and where to look."""

from collections import Counter
from pathlib import Path


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:  # deleted since, and nothing that was asked for needs it
        return ""


def _built(made: list[Path]) -> str:
    if not made:
        return "Nothing to do: the results are up to date."
    names = {path.with_suffix("") for path in made}
    kinds = Counter(path.parent.name for path in names)
    counts = {"figure": kinds["figures"], "table": kinds["tables"]}
    counts["other file"] = len(names) - sum(counts.values())
    listed = (f"{n} {kind}{'s' * (n > 1)}" for kind, n in counts.items() if n)
    return f"Built {', '.join(listed)}."


def summary(needed: list[Path], made: list[Path]) -> str:
    """From the files that a run's targets rest on, and those of them that it made."""
    lines = [_built(made)]
    needed = sorted(needed, key=lambda path: (len(path.parts), path))
    for path in needed:
        if path.name == "convergence.txt":
            verdicts = path.with_name("verdicts.txt")
            texts = [_text(verdicts) if verdicts in needed else "", _text(path)]
            if any(texts):
                lines += [f"{path.parent}/", *(f"  {s}" for t in texts for s in t.splitlines())]
    pages = [path for path in needed if path.name == "index.html"]
    main = [path for path in pages if path.parent.parent.name != "scenarios"]
    return "\n".join(lines + [f"Open {page}" for page in main or pages])
