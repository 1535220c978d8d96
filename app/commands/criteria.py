"""Commands for categories, capacity and reserved paths."""

import typer

app = typer.Typer()
