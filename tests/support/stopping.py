"""A command that can be asked to stop.

Windows sends Ctrl-C to a whole console, and Wine sends no Ctrl-Break at all. So there the command is started through
this file, which waits for a note and then calls the routine by which the console delivers either key.
"""

import ctypes
import runpy
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

ON_WINDOWS = sys.platform == "win32"
STOP_SIGNALS = [signal.CTRL_C_EVENT, signal.CTRL_BREAK_EVENT] if ON_WINDOWS else [signal.SIGINT, signal.SIGTERM]


class Command(subprocess.Popen):
    def __init__(self, module, arguments, **how):
        self._note = Path(tempfile.gettempdir(), f"taglage-stop-{time.time_ns()}")
        launcher = ["-P", __file__, self._note] if ON_WINDOWS else ["-m"]
        super().__init__([sys.executable, *map(str, (*launcher, module, *arguments))], **how)

    def stop(self, number=STOP_SIGNALS[-1]):
        if not ON_WINDOWS:
            self.send_signal(number)
        elif self.poll() is None:
            Path(f"{self._note}.{int(number)}").touch()


def _deliver(note):
    while True:
        for number in STOP_SIGNALS:
            if (file := Path(f"{note}.{int(number)}")).exists():
                file.unlink()
                ctypes.windll.kernelbase.CtrlRoutine(number)
        time.sleep(0.05)


if __name__ == "__main__":
    threading.Thread(target=_deliver, args=[sys.argv.pop(1)], daemon=True).start()
    runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
