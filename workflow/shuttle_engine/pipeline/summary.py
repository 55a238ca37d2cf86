"""The summary of a run: what was built, the verdicts, any warning, and where to look."""

from collections import Counter
from pathlib import Path

from shuttle_engine.errors import NOT_CONVERGED, WARNING

MOST_WARNINGS = 4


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


def _warnings(logs: list[Path], judged: bool) -> list[str]:
    """The jobs' warnings, without those on the cutoff if the convergence audit covers it."""
    ours = (log for log in logs if log.is_file() and log.stat().st_size < 1e6)
    found = (line.partition(WARNING)[2] for log in ours for line in _text(log).splitlines())
    return [text for text in found if text and not (judged and text.startswith(NOT_CONVERGED))]


def summary(needed: list[Path], made: list[Path], logs: list[Path], cautions: list[str]) -> str:
    """The summary, from the files that the targets need, those just made, and their logs."""
    lines, judged = [_built(made)], False
    needed = sorted(needed, key=lambda path: (len(path.parts), path))
    for path in needed:
        if path.name == "convergence.txt":
            verdicts = path.with_name("verdicts.txt")
            judged |= path.parent / "tables/convergence.parquet" in needed
            texts = [_text(verdicts) if verdicts in needed else "", _text(path)]
            if any(texts):
                lines += [f"{path.parent}/", *(f"  {s}" for t in texts for s in t.splitlines())]
    warned = [*dict.fromkeys([*cautions, *_warnings(sorted(logs), judged)])]
    lines += [f"Warning: {text}" for text in warned[:MOST_WARNINGS]]
    lines += [f"There are {len(warned) - MOST_WARNINGS} more warnings."] * (
        len(warned) > MOST_WARNINGS
    )
    pages = [path for path in needed if path.name == "index.html"]
    main = [path for path in pages if path.parent.parent.name != "scenarios"]
    return "\n".join(lines + [f"Open {page}" for page in main or pages])
