"""`new`, `convert`, `merge`, `validate` and `schema`."""

import typer

app = typer.Typer()
