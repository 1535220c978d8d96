"""The last step of writing a file atomically, for users' files and for the cache of kernels."""

import contextlib
import os
import time
from pathlib import Path

_RETRIES = 40
_RETRY_S = 0.05


def rename(path: Path, target: Path) -> Path:
    """Windows refuses while another program has either open, as a virus scanner or a sync client does for a moment."""
    for _ in range(_RETRIES if os.name == "nt" else 0):
        with contextlib.suppress(PermissionError):
            return path.replace(target)
        time.sleep(_RETRY_S)
    return path.replace(target)
