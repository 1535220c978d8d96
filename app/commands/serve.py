"""`serve`."""

import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from taglage.commands.common import Language, LanguageOption
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

app = typer.Typer()


@app.command()
def serve(
    case: Annotated[
        Path | None, typer.Argument(metavar="[CASE]", help="A case to open. It is never changed.", show_default=False)
    ] = None,
    plan: Annotated[Path | None, typer.Option(metavar="RESULT", help="A plan for the case, valid or not.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the work. Default: NAME-workbench beside the case."),
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Open the workbench in the browser: drag trains, see the price, and repair the rest."""
    from taglage.commands.progress import stop_on_signals
    from taglage.workbench import server
    from taglage.workbench.opening import Given

    if plan and not case:
        raise InputError(Problem("--plan", tr("no case is open"), tr("Give the case too.")))
    folder = out or (case.resolve().with_name(f"{case.resolve().stem}-workbench") if case else Path("workbench"))

    def announce(address: str) -> None:
        print(address, flush=True)
        print(tr("The work is kept in {folder}. Ctrl-C stops the workbench.", folder=folder), file=sys.stderr)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with stop_on_signals():  # the server passes a signal on once it has stopped
        server.serve(Given(case, plan), folder.resolve(), port, announce)
