"""The machine and the versions that a figure was measured with."""

import contextlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from taglage import __version__
from taglage.formats.io.problems import Document


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def description() -> Document:
    return {
        "taglage": __version__,
        "ortools": version("ortools"),
        "numba": version("numba"),
        "python": platform.python_version(),
        "machine": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": _from_proc("cpuinfo", "model name") or platform.machine(),
        "cores": cores(),
    }


def peak_memory_mb() -> float | None:
    """Of this process. On Linux, getrusage would count the memory of the process that started it."""
    if peak := _from_proc("self/status", "VmHWM"):
        return int(peak.split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    if sys.platform == "win32":
        from ctypes import c_size_t, c_void_p, sizeof, windll

        counters = (c_size_t * 9)()  # PROCESS_MEMORY_COUNTERS, whose second word is the peak working set
        if windll.psapi.GetProcessMemoryInfo(c_void_p(-1), counters, sizeof(counters)):
            return counters[1] / 1e6
    return None


def _from_proc(file: str, field: str) -> str | None:
    with contextlib.suppress(OSError):
        if found := re.search(rf"^{field}\s*:\s*(.+)", Path("/proc", file).read_text(errors="replace"), re.MULTILINE):
            return found[1]
    return None
