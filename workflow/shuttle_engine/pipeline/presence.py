"""Whether a run is going in this folder. Snakemake's own locks outlive a run that was killed."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

FOLDER = Path(".snakemake/shuttle_engine/running")
_HELD: list[Any] = []  # until the process ends, however it ends


def announce() -> None:
    from filelock import FileLock

    with suppress(OSError, NotImplementedError):  # this file system has no locks
        FOLDER.mkdir(parents=True, exist_ok=True)
        _HELD.append(
            FileLock(FOLDER.absolute() / f"{os.urandom(8).hex()}.lock", thread_local=False)
        )
        _HELD[-1].acquire(timeout=0)


def another_is_running(folder: Path) -> bool:
    from filelock import FileLock, Timeout

    own = {Path(lock.lock_file).name for lock in _HELD}
    for path in (folder / FOLDER).glob("*.lock"):
        try:
            if path.name not in own:
                with FileLock(path, timeout=0):
                    pass
                path.unlink(missing_ok=True)
        except Timeout:
            return True
        except (OSError, NotImplementedError):
            continue
    return False
