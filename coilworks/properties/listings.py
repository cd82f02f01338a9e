"""What CoolProp lists, kept in the cache so that reading a name need not import it."""

import hashlib
import json
import re
from collections.abc import Callable
from functools import cache
from importlib import metadata

from coilworks.cache import read_entry, write_entry
from coilworks.properties.models import Fit

_FIT_VERSION = 6
_LONGEST_LABEL = 60
# Examples, foods, slurries, metals and a gas, which no correlation here suits; liquids with no
# transport properties or no crystallisation line; and HFE, whose conductivity is ten times HFE2's.
_UNSUITED = re.compile(r"(?:Example|Food|Ice).*|NaK|LiqNa|LBE|Air|Acetone|LiBr|HFE|Water")


def cached(label: str, build: Callable[[], Fit]) -> Fit:
    """What ``build`` gives, or gave on an earlier run with this CoolProp."""
    plain = re.sub(r"[^\w.-]", "_", label)
    if len(plain) > _LONGEST_LABEL:
        plain = hashlib.sha256(label.encode()).hexdigest()[:_LONGEST_LABEL]
    entry = f"fluids/{plain}-fit{_FIT_VERSION}-coolprop{_coolprop_version()}.json"
    content = read_entry(entry)
    if content is None:
        content = json.dumps(build(), allow_nan=False).encode()
        write_entry(entry, content)
    return dict(json.loads(content))


def key_of(name: str) -> str:
    """What is left of a name without its case, spaces, hyphens and brackets."""
    return re.sub(r"[\s_()-]", "", name).lower()


@cache
def listings() -> Fit:
    """The tables of names.

    ``spellings`` has canonical names by key and ``sources`` CoolProp's names by canonical name.
    ``molar_masses`` has the pure fluids, ``liquids`` the incompressible ones by key, and
    ``solutions`` each solution's least and most per cent, and whether that is by volume.
    """
    return cached("names", lambda: _fluids() | _incompressibles())


def solution_table(code: str) -> Fit:
    """Some rising ``percentages`` of a solution, with its ``freezing_points`` in °C."""

    def tabulate() -> Fit:
        from CoolProp.CoolProp import PropsSI

        least, most, _ = listings()["solutions"][code]
        shares = [step / 4 for step in range(401) if least <= step / 4 <= most]
        names = [f"INCOMP::{code}[{each / 100}]" for each in shares]
        return {
            "percentages": shares,
            "freezing_points": [PropsSI("T_freeze", each) - 273.15 for each in names],
            "densities": [PropsSI("D", "T", 293.15, "P", 1e6, each) for each in names]
            if code == "MEA"
            else [],
        }

    return cached(f"{code}-table", tabulate)


def _fluids() -> Fit:
    from CoolProp import CoolProp

    spellings: dict[str, str] = {}
    sources, molar_masses = {}, {}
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
        spellings |= {key_of(each): name for each in aliases if each}
        name = "steam" if name == "water" else name
        sources[name] = source
        if CoolProp.get_fluid_param_string(source, "pure") == "true":
            molar_masses[name] = CoolProp.PropsSI("M", source)
    for source in CoolProp.get_global_param_string("predefined_mixtures").split(","):
        if source.endswith(".mix"):
            stem = source.removesuffix(".mix")
            name = source if key_of(stem) in spellings else stem
            sources[name] = source
            spellings[key_of(name)] = spellings[key_of(source)] = name
    return {"spellings": spellings, "sources": sources, "molar_masses": molar_masses}


def _incompressibles() -> Fit:
    from CoolProp import CoolProp

    def suited(kind: str) -> list[str]:
        names = CoolProp.get_global_param_string(f"incompressible_list_{kind}").split(",")
        return sorted(each for each in names if not _UNSUITED.fullmatch(each))

    solutions = {}
    for code in suited("solution"):
        state = CoolProp.AbstractState("INCOMP", code)
        ends = (state.keyed_output(key) for key in (CoolProp.ifraction_min, CoolProp.ifraction_max))
        solutions[code] = [*(round(100 * each, 6) for each in ends), state.using_volu_fractions()]
    solutions["MMG"][1] = 21.0  # Its eutectic. CoolProp goes on, to freezing points far too low.
    return {"solutions": solutions, "liquids": {key_of(each): each for each in suited("pure")}}


@cache
def _coolprop_version() -> str:
    return metadata.version("CoolProp")
