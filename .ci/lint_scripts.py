"""Runs ESLint on the script of the report and on that of the workbench. It needs Node.js with npm."""

import subprocess
import sys
from pathlib import Path

from taglage.report.html import page as report
from taglage.workbench import page as workbench

ESLINT = ["npx", "--yes", "eslint@9", "--config", str(Path(__file__).with_name("eslint.config.mjs")), "--stdin"]

if __name__ == "__main__":
    runs = [
        subprocess.run([*ESLINT, "--stdin-filename", f"{name}.js"], input=page.script().encode(), check=False)
        for name, page in (("report", report), ("workbench", workbench))
    ]
    sys.exit(any(run.returncode for run in runs))
