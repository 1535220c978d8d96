"""`examples`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from taglage.commands.overwriting import keep_existing
from taglage.formats.io.atomic import write_atomically
from taglage.instances.examples import EXAMPLES, example_content, example_text
from taglage.model.errors import InputError, Problem
from taglage.report.text.wording import suggest

app = typer.Typer()


@app.command()
def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to copy, or 'all'.", show_default=False)
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A .json file or a folder to copy to. Default: here.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that differs from the example.")] = False,
) -> None:
    """List the example cases, or copy one to edit and solve."""
    if name is None and out is None:
        print(_listing())
        return
    if name is None:
        raise InputError(Problem("--out", "no example is named", "Give a name, or 'all'."))
    targets = _targets(name.removesuffix(".json"), out or Path())
    keep_existing([path for example, path in targets.items() if _differs(path, example_content(example))], force)
    for example, path in targets.items():
        write_atomically(path, example_content(example))
        print(f"Wrote {path}")
    first = str(next(iter(targets.values())))
    print("Next: taglage solve", f'"{first}"' if " " in first else first, "--out out")


def _listing() -> str:
    lines = []
    for name in EXAMPLES:
        description = example_text(name, "description")
        lines += [name, textwrap.indent(textwrap.fill(description, 76), "  "), ""]
    return "\n".join(
        (
            *lines,
            "Places and distances are real. The traffic and the applicants are invented.",
            "Copy one with 'taglage examples NAME', or all with 'taglage examples all'.",
        )
    )


def _targets(name: str, out: Path) -> dict[str, Path]:
    """The file to write for each chosen example."""
    if name != "all" and name not in EXAMPLES:
        raise InputError(Problem("examples", f"there is no example '{name}'", suggest(name, EXAMPLES)))
    if out.is_dir() or not out.suffix:
        return {example: out / f"{example}.json" for example in EXAMPLES if name in (example, "all")}
    if name == "all":
        raise InputError(Problem(str(out), "one file cannot hold all the examples", "Give a folder."))
    if out.suffix.lower() != ".json":
        remedy = "Give a folder or a name that ends in .json; 'taglage convert' makes a workbook of it."
        raise InputError(Problem(str(out), "an example is a JSON file", remedy))
    return {name: out}


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() != content
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError:
        return True
