"""What the solver's libraries need on Windows."""

import ctypes
import sys

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr


def demand_cpp_runtime() -> None:
    """Raises InputError if it is missing. OR-Tools would only name one of its own files."""
    if sys.platform == "win32":
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError:
            cause = tr(
                "taglage needs the Microsoft Visual C++ runtime: install it from {address} and try again.",
                address="https://aka.ms/vs/17/release/vc_redist.x64.exe",
            )
            raise InputError(Problem("", cause)) from None
