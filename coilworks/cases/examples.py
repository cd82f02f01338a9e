"""The bundled cases: every TOML file in ``bundled``, described by its first comment line."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from coilworks.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Mapping

    from coilworks.cases.loading import AnyCase

_FOLDER = Path(__file__).parent / "bundled"


def example_case(name: str, changes: "Mapping[str, Any] | None" = None) -> "AnyCase":
    """A bundled case, such as "reference_evaporator", with any dotted keys changed."""
    from coilworks.cases.loading import load_case

    return load_case(example_path(name), changes)


def example_descriptions() -> dict[str, str]:
    """One line on each bundled case, by name."""
    return {
        name: path.read_text("utf-8").partition("\n")[0].lstrip("# ")
        for name, path in example_paths().items()
    }


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def find_example(name: str) -> Path | None:
    return example_paths().get(name.strip().lower().replace("-", "_").removesuffix(".toml"))


def example_path(name: str) -> Path:
    if path := find_example(str(name)):
        return path
    from coilworks.inputs.problems import suggestion
    from coilworks.units import quoted

    remedy = suggestion(str(name).lower(), example_paths())
    raise InputError(f"{quoted(name)} is not a bundled case; {remedy}")
