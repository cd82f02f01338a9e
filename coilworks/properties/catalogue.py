"""Fluid names, and the fits behind them. CoolProp is imported only when the cache misses."""

import difflib
import json
import re
from collections.abc import Callable
from functools import cache
from importlib import metadata

from coilworks.cache import read_entry, write_entry
from coilworks.errors import InputError
from coilworks.properties.models import Fit

_FIT_VERSION = 5
_MAX_GLYCOL_PERCENTAGE = 60.0
_GLYCOL = re.compile(r"(meg|mpg)[\s_-]*(\d+(?:\.\d+)?)\s*%", re.IGNORECASE)
_TRANSCRITICAL = "R744"


def canonical_name(name: str) -> str:
    """The one spelling of a fluid's name: its refrigerant number, if it has one."""
    if not isinstance(name, str):
        raise InputError(f"fluid {name!r} is not a name. Give one such as 'R410A' or 'water'.")
    if glycol := _GLYCOL.fullmatch(name.strip()):
        percentage = float(glycol[2])
        if percentage > _MAX_GLYCOL_PERCENTAGE:
            raise InputError(
                f"fluid {name!r} is too strong a solution. "
                f"Give 0 to {_MAX_GLYCOL_PERCENTAGE:g} % of glycol by mass."
            )
        return f"{glycol[1].upper()}-{percentage:.4f}".rstrip("0").rstrip(".") + "%"
    key, spellings = _key(name), _names()["spellings"]
    if key in spellings:
        return str(spellings[key])
    if key.startswith(("meg", "mpg")) or "glycol" in key:
        nearest = ["MEG-30%", "MPG-30%"]
    else:
        nearest = [spellings[each] for each in difflib.get_close_matches(key, spellings, 5)]
    hint = f"Did you mean {' or '.join(dict.fromkeys(nearest))}? " if nearest else ""
    raise InputError(
        f"fluid {name!r} is not known. {hint}Give a CoolProp name such as 'R410A', 'water', "
        "or a glycol with its percentage by mass, such as 'MEG-30%'."
    )


def load_fit(name: str) -> Fit:
    """The fit of the fluid with this canonical name."""
    return _cached(re.sub(r"[^\w.-]", "_", name), lambda: _fit(name))


def _fit(name: str) -> Fit:
    from coilworks.properties.fitting.dome import fit_dome
    from coilworks.properties.fitting.reference import PureFluid
    from coilworks.properties.fitting.sheet import fit_coolant, fit_supercritical

    if glycol := _GLYCOL.fullmatch(name):
        return fit_coolant(glycol[1], float(glycol[2]) / 100)
    if name == "water":
        return fit_coolant(None, 0.0)
    source = _names()["sources"][name]
    try:
        if source.endswith(".mix"):
            from coilworks.properties.fitting.mixtures import Mixture

            return fit_dome(Mixture(source))
        reference = PureFluid(source)
        fit = fit_dome(reference)
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f"fluid {name!r} cannot be used, because CoolProp does not give all of its properties "
            f"({error}). Choose another fluid."
        ) from error
    if name == _TRANSCRITICAL:
        fit |= fit_supercritical(reference, fit["dome"]["far_enthalpy"])
    return fit


@cache
def _names() -> Fit:
    return _cached("names", _list_names)


def _list_names() -> Fit:
    """Canonical names by spelling, and CoolProp's names by canonical name."""
    from CoolProp import CoolProp

    spellings: dict[str, str] = {}
    sources = {}
    for source in sorted(CoolProp.get_global_param_string("FluidsList").split(",")):
        if source == "PropyleneGlycol":
            # Whoever asks for this means a solution, and must be asked for its strength.
            continue
        aliases = [source, *CoolProp.get_aliases(source)]
        numbers = [each for each in aliases if re.match(r"R\d", each)]
        name = "water" if source == "Water" else [*numbers, source][0]
        if not re.match(r"R[45]\d\d[A-Z]$", name):
            # Blends take a capital (R410A) and isomers small letters (R600a).
            name = re.sub(r"(?<=\d)[A-Z]+$", lambda m: m[0].lower(), name) if numbers else name
        sources[name] = source
        spellings |= {_key(each): name for each in aliases if each}
    for source in CoolProp.get_global_param_string("predefined_mixtures").split(","):
        if source.endswith(".mix"):
            stem = source.removesuffix(".mix")
            name = source if _key(stem) in spellings else stem
            sources[name] = source
            spellings[_key(name)] = spellings[_key(source)] = name
    return {"spellings": spellings, "sources": sources}


def _key(name: str) -> str:
    return re.sub(r"[\s_()-]", "", name).lower()


def _cached(label: str, build: Callable[[], Fit]) -> Fit:
    entry = f"fluids/{label}-fit{_FIT_VERSION}-coolprop{_coolprop_version()}.json"
    content = read_entry(entry)
    if content is None:
        content = json.dumps(build(), allow_nan=False).encode()
        write_entry(entry, content)
    return dict(json.loads(content))


@cache
def _coolprop_version() -> str:
    return metadata.version("CoolProp")
