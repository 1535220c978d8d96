"""`conflicts`, `group`, `compare` and `explain`."""

import typer

app = typer.Typer()
