"""Fluid names, and the fits behind them. CoolProp is imported only when the cache misses."""

import difflib
import json
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from importlib import metadata

from coilworks.cache import read_entry, write_entry
from coilworks.errors import InputError
from coilworks.properties.glycols import MAX_PERCENTAGE, WATER, glycol_name
from coilworks.properties.models import Fit

_FIT_VERSION = 5
_LONGEST_NAME = 200
_GLYCOL = re.compile(r"(MEG|MPG)-([\d.]+)%")
_TRANSCRITICAL = "R744"
# Blends that CoolProp does not list, though it has a fitted model of their pair (Bell 2023).
_BLENDS = {
    "R515A": {"R1234ze(E)": 0.88, "R227EA": 0.12},
    "R515B": {"R1234ze(E)": 0.911, "R227EA": 0.089},
}
_ALIASES = {name.lower(): name for name in _BLENDS} | {"r507": "R507A"}
_ALIASES |= dict.fromkeys(("chw", "hw", "hhw", "lthw", "lphw"), "water")
_BACKEND = re.compile(r"^(?:(?:bicubic&|ttse&)?heos|incomp|if97) *:: *")
_STEAM = re.compile(r"steam|(?:water|h2o)\W*vapou?r")
_BRINE = re.compile(
    r"brine|salt|sea ?water|(?:ca|na|mg|li) ?(?:cl|br)|k2co3|calcium|sodium|potassium|magnesium"
    r"|lithium|glycer|gl[yi][ck]ol|%|^incomp|^(?:m(?:ca|na|mg|li|k[acf]|ea|ma|gl|am)|akf)(?![a-z])"
)


def canonical_name(name: str) -> str:
    """The one spelling of a fluid's name: its refrigerant number, if it has one."""
    if not isinstance(name, str) or len(name) > _LONGEST_NAME:
        raise InputError(
            f"fluid {name!r:.{_LONGEST_NAME}} is not a name. Give one such as 'R410A' or 'water'."
        )
    whole = _plain(name)
    text = _BACKEND.sub("", whole)
    if re.fullmatch(rf"(?:100 ?% *)?{WATER}", text):
        return "water"
    if glycol := glycol_name(name, text, _freezing_points):
        return glycol
    # CoolProp's incompressible liquids are not its fluids of the same names.
    if not whole.startswith("incomp") and (found := _listed(text)):
        return found
    raise InputError(f"fluid {name!r} {_why_not(whole, text)}")


def _plain(name: str) -> str:
    """In lower case, without the subscripts, dashes and invisible marks of a typeset page."""
    text = unicodedata.normalize("NFKC", re.sub("[\u00ba\u02da]", "°", name)).lower()
    kinds = {"Pd": "-", "Cf": ""}
    text = "".join(kinds.get(unicodedata.category(each), each) for each in text)
    return " ".join(text.replace("\u2212", "-").split())


def _listed(text: str) -> str | None:
    """The fluid with this name, or with all of these names, as in "R744 (CO2)"."""
    spellings = _spellings()
    for parts in ([text], re.split(r"[(/,]| - ", text), text.split(" ", 1), text.rsplit(" ", 1)):
        found = {spellings.get(_key(each)) or spellings.get(_number(each)) for each in parts}
        if len(found) == 1 and None not in found:
            return found.pop()
    return None


@cache
def _spellings() -> dict[str, str]:
    return _ALIASES | dict(_names()["spellings"])


def _number(text: str) -> str:
    """The key of a refrigerant number that has another prefix than R, or a letter and none."""
    prefix = r"^(?:(?:h?c?fc|hc?fo|hc|freon|refrigerant)r?(?=\d)|(?=\d{3,4}[a-z]))"
    return re.sub(prefix, "r", _key(text))


def _why_not(whole: str, text: str) -> str:
    if "::" in text:
        return "names a library or a backend that is not used. Give the fluid's name alone."
    if _STEAM.search(text):
        return "is not modelled: water is a liquid only, and cannot boil or condense."
    if "&" in text:
        return "is a mixture of your own, which is not modelled. Give a blend's R number."
    if _BRINE.search(whole):
        return (
            "is not modelled. The only coolants are water, and ethylene or propylene glycol in "
            "water: no salt brines or other solutions."
        )
    key, spellings = _number(text), _spellings()
    if blend := re.fullmatch(r"(r[45]\d\d)([a-z]?)", key):
        # A neighbouring number, or even another letter, is another fluid.
        nearest = [] if blend[2] else [e for e in spellings if e[:-1] == key]
        if not nearest:
            return "is not available: CoolProp has no composition for a blend of that number."
    else:
        mended = [each for each in [key.replace("0", "o")] if each in spellings]
        nearest = mended or difflib.get_close_matches(key, spellings, 5, cutoff=0.75)
    names = " or ".join(dict.fromkeys(spellings[each] for each in nearest))
    return (
        f"is not known. {f'Did you mean {names}? ' if names else ''}Give a CoolProp name such as "
        "'R410A', 'water', or a glycol with its strength, such as 'MEG-30%' or '40% PG by volume'."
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
    source = "&".join(_BLENDS.get(name, ())) or _names()["sources"][name]
    try:
        if source.endswith(".mix") or name in _BLENDS:
            from coilworks.properties.fitting.mixtures import Mixture

            return fit_dome(Mixture(source, list(_BLENDS.get(name, {}).values())))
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


def _freezing_points(glycol: str) -> list[list[float]]:
    def tabulate() -> Fit:
        from CoolProp.CoolProp import PropsSI

        percentages = [step / 4 for step in range(4 * int(MAX_PERCENTAGE) + 1)]
        names = (f"INCOMP::{glycol}[{each / 100}]" for each in percentages)
        return {"table": [percentages, [PropsSI("T_freeze", each) - 273.15 for each in names]]}

    return list(_cached(f"{glycol}-freezing", tabulate)["table"])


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
