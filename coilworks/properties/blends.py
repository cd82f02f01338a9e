"""Blends by their composition: by mass as ASHRAE 34 writes them, or by mole as CoolProp does."""

import re
from collections.abc import Callable

from coilworks.errors import InputError
from coilworks.properties.listings import listings

NUMBERED = {
    "R513B": "R1234yf/R134a (58.5/41.5)",
    "R514A": "R1336mzz(Z)/R1130(E) (74.7/25.3)",
    "R515A": "R1234ze(E)/R227ea (88/12)",
    "R515B": "R1234ze(E)/R227ea (91.1/8.9)",
    "R516A": "R1234yf/R134a/R152a (77.5/8.5/14)",
}
"""Blends that CoolProp does not list, though it has a fitted model of each of their pairs."""

EXAMPLE = "'R32/R1234yf (68.9/31.1)'"
_NUMBER = r"(?:\d{1,9}(?:\.\d+)?|\.\d+)"
_BASIS = r"(?:by *)?(?:mass|weight|wt|mole?|molar)"
_AS_ASHRAE = re.compile(
    rf"(?P<names>.+/.+?)[ ,(\[]+(?P<shares>{_NUMBER}(?: *%? */ *{_NUMBER})+)"
    rf"[ %)\],]*(?P<basis>{_BASIS})?[ %)\]]*"
)
_AS_COOLPROP = re.compile(rf" *(.+?) *\[ *({_NUMBER}) *\] *")
_ROUNDING = 0.15  # per cent, by which the shares may miss the whole


def blend_name(name: str, text: str, listed: Callable[[str], str | None]) -> str | None:
    """The name by mass of a blend that is given by its parts, or None if ``text`` is no such name.

    Args:
        text: The name in plain lower case.
        listed: Gives the canonical name of a part.
    """
    text = re.sub(r"(?<=\d),(?=\d+ *(?:[/)\]%]|$))", ".", text)
    if "&" in text:
        found = [_AS_COOLPROP.fullmatch(each) for each in text.split("&")]
        if not all(found):
            raise InputError(
                f"fluid {name!r} needs the share of each part. Give mole fractions as in "
                f"'R32[0.7]&R125[0.3]', or percentages by mass as in {EXAMPLE}."
            )
        parts = [each[1] for each in found if each]
        shares, by_mole = [100 * float(each[2]) for each in found if each], True
    elif whole := _AS_ASHRAE.fullmatch(text):
        parts = whole["names"].split("/")
        shares = [float(each) for each in re.findall(_NUMBER, whole["shares"])]
        by_mole = "mol" in (whole["basis"] or "")
    else:
        return None
    names = [listed(each.strip()) or listed(f"r{each.strip()}") for each in parts]
    if "water" in names or not any(names):
        return None  # It may be a solution.
    masses = listings()["molar_masses"]
    for part, known in zip(parts, names, strict=True):
        if known not in masses:
            fault = (
                f"{known}, which is a blend itself" if known else f"{part!r}, which is not known"
            )
            raise InputError(f"fluid {name!r} holds {fault}. Give pure fluids, as in {EXAMPLE}.")
    if len(shares) != len(names) or len(set(names)) < len(names):
        raise InputError(f"fluid {name!r} must name each part once, with one share: {EXAMPLE}.")
    if abs(sum(shares) - 100) > _ROUNDING:
        raise InputError(
            f"fluid {name!r} has shares that add up to {sum(shares):g} %. Make them add up to "
            f"{'1' if '&' in text else '100'}."
        )
    weights = {n: s * (masses[n] if by_mole else 1) for n, s in zip(names, shares, strict=True)}
    return _spelt({str(n): 100 * each / sum(weights.values()) for n, each in weights.items()})


def _spelt(percentages: dict[str, float]) -> str:
    shares = {name: round(each, 3) for name, each in percentages.items() if round(each, 3)}
    largest = max(shares, key=shares.__getitem__)
    shares[largest] += 100 - sum(shares.values())
    if len(shares) == 1:
        return largest
    return f"{'/'.join(shares)} ({'/'.join(f'{each:g}' for each in shares.values())})"


def composition(name: str) -> dict[str, float]:
    """The mass fractions of the blend with this canonical name; empty for any other fluid."""
    found = _AS_ASHRAE.fullmatch(NUMBERED.get(name, name))
    if found is None:
        return {}
    shares = (float(each) / 100 for each in found["shares"].split("/"))
    return dict(zip(found["names"].split("/"), shares, strict=True))
