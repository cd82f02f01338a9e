"""``coilworks example``."""

from typing import Annotated

import typer

from coilworks.cases.examples import example_descriptions, example_path
from coilworks.cli import console


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The case to print, as TOML.")
    ] = None,
) -> None:
    """List the bundled cases, or print one to start from."""
    if name is not None:
        console.show(example_path(name).read_text("utf-8").rstrip("\n"))
        return
    descriptions = example_descriptions()
    width = max(map(len, descriptions))
    console.show("\n".join(f"{each:<{width}}  {text}" for each, text in descriptions.items()))
