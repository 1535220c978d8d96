"""The `taglage` command."""

import atexit
import gc
import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from taglage import __version__
from taglage.commands import (
    answers,
    batch,
    compiling,
    criteria,
    examples,
    exchange,
    files,
    generate,
    new,
    planning,
    report,
    rounds,
    serve,
    solving,
)
from taglage.commands.common import BAD_INPUT, NO_PLAN
from taglage.model.errors import InputError, RequirementsError
from taglage.report.text.language import speaking, tr
from taglage.solver.runtime.windows import demand_cpp_runtime

_PANELS = {
    "Make a case": ("examples", "new", "validate", "convert", "merge", "import", "generate", "schema"),
    "Solve and check": ("solve", "check", "report", "export", "batch", "model", "compile"),
    "Work on a dispute": (
        "serve",
        "conflicts",
        "explain",
        "slots",
        "delays",
        "compare",
        "diff",
        "group",
        "fit-back",
        "decide",
    ),
    "Categories, rates and capacity": ("classify", "price", "capacity", "routes", "reserved"),
}


class _Commands(TyperGroup):
    """Lists the commands by what they are for, whichever module has them."""

    def list_commands(self, ctx: Any) -> list[str]:
        listed = {name: panel for panel, names in _PANELS.items() for name in names}
        for name, command in self.commands.items():
            vars(command)["rich_help_panel"] = listed[name]
        return list(listed)


app = typer.Typer(cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_MODULES = (
    solving,
    examples,
    planning,
    rounds,
    answers,
    criteria,
    report,
    new,
    files,
    exchange,
    batch,
    generate,
    compiling,
    serve,
)
for module in _MODULES:
    app.add_typer(module.app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"taglage {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Find the cheapest valid train paths under the Swedish priority criteria.

    To try it: 'taglage examples single-track', then 'taglage solve single-track.json --out plan'.

    Exit status: 0 done or valid, 1 invalid plan, 2 bad input or usage, 3 no plan meets the requirements.

    From batch also: 4 something failed or was cut short, 5 the output folder is in use.
    """


def main() -> None:
    gc.set_threshold(200_000, 20, 50)  # a national case is millions of objects, and hardly any is garbage
    atexit.register(gc.freeze)  # or Python goes through them all several times as it ends
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    chosen = {"lang": "en"}
    try:
        try:
            app(prog_name="taglage", obj=chosen)
        except (ImportError, OSError):
            demand_cpp_runtime()
            raise
    except InputError as error:
        with speaking(chosen["lang"]):
            for problem in error.problems:
                print(tr("error: {problem}", problem=problem), file=sys.stderr)
        sys.exit(BAD_INPUT)
    except RequirementsError as error:
        with speaking(chosen["lang"]):
            print(error, file=sys.stderr)
        sys.exit(NO_PLAN)
