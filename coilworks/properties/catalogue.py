"""Fluid names, and the fits behind them. CoolProp is imported only when the cache misses."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from coilworks.errors import InputError
from coilworks.properties import blends
from coilworks.properties.listings import cached, key_of, listings
from coilworks.properties.models import Fit
from coilworks.properties.solutions import WATER, solution_name

_LONGEST_NAME = 200
_SOLUTION = re.compile(r"(\w+)-([\d.]+)%(?: by volume)?")
_INCOMPRESSIBLE = "INCOMP::"
_ALIASES = {name.lower(): name for name in blends.NUMBERED} | {"r507": "R507A"}
_ALIASES |= dict.fromkeys(("chw", "hw", "hhw", "lthw", "lphw"), "water")
_TRADE_NAMES = {
    "dowthermj": "DowJ",
    "dowthermq": "DowQ",
    "syltherm800": "S800",
    "sylthermxlt": "XLT",
    "therminol66": "T66",
    "therminol72": "T72",
    "therminold12": "TD12",
    "therminolvp1": "TVP1",
}
_BACKEND = re.compile(r"^(?:(?:bicubic&|ttse&)?heos|incomp|if97) *:: *")
_STEAM = re.compile(
    r"(?:(?:dry|wet|sat(?:urated|\.)?|superheated|live|process|(?:low|medium|high)[ -]pressure"
    r"|[lmh]p)[ ,_-]*)*(?:steam|(?:water|h2o)\W*vapou?r)"
)
_TRANSCRITICAL = re.compile(r"[ ,(]*(?:trans|super)-?critical[ ,)]*")
_BRINE = re.compile(
    r"brine|salt|sea ?water|(?:ca|na|mg|li|k) ?(?:cl|br)|calcium|sodium|potassium|magnesium"
    r"|lithium|gl[yi][ck]ol|%"
)


def canonical_name(name: str) -> str:
    """The one spelling of a fluid's name: its refrigerant number, if it has one."""
    if not isinstance(name, str) or len(name) > _LONGEST_NAME:
        raise InputError(
            f"fluid {name!r:.{_LONGEST_NAME}} is not a name. Give one such as 'R410A' or 'water'."
        )
    whole = _TRANSCRITICAL.sub("", _plain(name))
    text = _BACKEND.sub("", whole)
    if re.fullmatch(rf"(?:100 ?% *)?{WATER}", text):
        return "water"
    if _STEAM.fullmatch(text):
        return "steam"
    # CoolProp's incompressible liquids are not its fluids of the same names, nor is HC50 R50.
    is_liquid = text in listings()["liquids"] and text not in _spellings()
    found = None if is_liquid or whole.startswith("incomp") else _listed(text)
    found = found or _liquid(text) or blends.blend_name(name, text, _listed)
    if found := found or solution_name(name, text):
        return found
    raise InputError(f"fluid {name!r} {_why_not(whole, text)}")


def is_steam(name: object) -> bool:
    """Whether a name, which may not be valid, is one of steam's."""
    is_name = isinstance(name, str) and len(name) <= _LONGEST_NAME
    return is_name and bool(_STEAM.fullmatch(_BACKEND.sub("", _plain(str(name)))))


def asks_for_transcritical(name: str) -> bool:
    return bool(_TRANSCRITICAL.search(_plain(name)))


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
        found = {spellings.get(key_of(each)) or spellings.get(_number(each)) for each in parts}
        if len(found) == 1 and None not in found:
            return found.pop()
    return None


def _liquid(text: str) -> str | None:
    """A heat-transfer liquid. One that shares its name with a fluid keeps CoolProp's prefix."""
    key = key_of(text)
    found: str | None = _TRADE_NAMES.get(key) or listings()["liquids"].get(key)
    return found and _INCOMPRESSIBLE * (key in _spellings()) + found


@cache
def _spellings() -> dict[str, str]:
    return _ALIASES | dict(listings()["spellings"])


def _number(text: str) -> str:
    """The key of a refrigerant number that has another prefix than R, or a letter and none."""
    prefix = r"^(?:(?:h?c?fc|hc?fo|hc|freon|refrigerant)r?(?=\d)|(?=\d{3,4}[a-z]))"
    return re.sub(prefix, "r", key_of(text))


def _why_not(whole: str, text: str) -> str:
    if "::" in text:
        return "names a library or a backend that is not used. Give the fluid's name alone."
    if "steam" in text:
        return "is not known. Write 'steam' alone, and give its pressure under its own key."
    if "/" in text and all(_listed(each.strip()) for each in text.split("/")):
        return f"needs the percentage by mass of each part, as in {blends.EXAMPLE}."
    if _BRINE.search(text):
        return (
            "is not modelled. Give a glycol or one of these with its strength, as in 'CaCl2-25%': "
            "CaCl2, NaCl, MgCl2, LiCl, potassium formate, acetate or carbonate, ethanol, methanol, "
            "glycerol, ammonia or sea salt."
        )
    if whole.startswith("incomp"):
        liquids = ", ".join(listings()["liquids"].values())
        return f"is not modelled. Give a solution with its strength, or one of {liquids}."
    key, spellings = _number(text), _spellings() | _TRADE_NAMES | listings()["liquids"]
    if blend := re.fullmatch(r"(r[45]\d\d)([a-z]?)", key):
        # A neighbouring number, or even another letter, is another fluid.
        nearest = [] if blend[2] else [e for e in spellings if e[:-1] == key]
        if not nearest:
            return (
                "is not available: CoolProp has no composition for a blend of that number. Give "
                f"its parts and their percentages by mass, as in {blends.EXAMPLE}."
            )
    else:
        mended = [each for each in [key.replace("0", "o")] if each in spellings]
        nearest = mended or difflib.get_close_matches(key, spellings, 5, cutoff=0.75)
    names = " or ".join(dict.fromkeys(spellings[each] for each in nearest))
    return (
        f"is not known. {f'Did you mean {names}? ' if names else ''}Give a CoolProp name such as "
        "'R410A' or 'DowQ', 'water', 'steam', or a solution with its strength, such as 'MEG-30%', "
        "'40% PG by volume' or 'CaCl2-25%'."
    )


def load_fit(name: str) -> Fit:
    """The fit of the fluid with this canonical name, below its critical pressure."""
    return cached(name, lambda: _fit(name))


def load_supercritical(name: str) -> Fit:
    """What a pure fluid's fit needs to pass its critical pressure."""

    def fit() -> Fit:
        from coilworks.properties.fitting.reference import PureFluid
        from coilworks.properties.fitting.sheet import fit_supercritical

        with _all_properties(name):
            return fit_supercritical(PureFluid(listings()["sources"][name]), load_fit(name))

    return cached(f"{name}-supercritical", fit)


def _fit(name: str) -> Fit:
    from coilworks.properties.fitting.coolants import fit_coolant
    from coilworks.properties.fitting.dome import fit_dome
    from coilworks.properties.fitting.reference import PureFluid

    sources, parts = listings()["sources"], blends.composition(name)
    with _all_properties(name):
        if solution := _SOLUTION.fullmatch(name):
            return fit_coolant(solution[1], float(solution[2]) / 100)
        if not parts and name not in sources:
            return fit_coolant(name.removeprefix(_INCOMPRESSIBLE))
        source = "&".join(sources[each] for each in parts) or sources[name]
        if parts or source.endswith(".mix"):
            from coilworks.properties.fitting.mixtures import Mixture

            return fit_dome(Mixture(source, list(parts.values()))) | {"is_pure": False}
        return fit_dome(PureFluid(source)) | {"is_pure": name in listings()["molar_masses"]}


@contextmanager
def _all_properties(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, RuntimeError) as error:
        reason = f"does not give all of its properties ({error})"
        if pair := re.search(r"binary pair \[(.+?),(.+?)\]", str(error)):
            from CoolProp.CoolProp import get_fluid_param_string

            one, other = (_listed(get_fluid_param_string(n, "name").lower()) for n in pair.groups())
            reason = f"has no interaction parameters for {one} with {other}, and none are estimated"
        raise InputError(
            f"fluid {name!r} cannot be used, because CoolProp {reason}. Choose another fluid."
        ) from error
