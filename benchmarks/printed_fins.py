"""The fin fits as their sources print them, in plain floats, and coils within their stated ranges.

    python -m benchmarks.printed_fins [COUNT]

The equations are a second transcription, which shares no code with the product's. Lengths are in
mm, and the symbols are the sources'. The command counts how often the product departs from them.
"""

import random
import sys
from math import exp, hypot, log, pi, radians, sqrt, tan
from types import SimpleNamespace

import numpy as np

from coilworks.correlations.samples import air
from coilworks.correlations.selection import Correlations


def _derived(c):
    c.Do, c.Fs = c.Dc - 2 * c.t, c.Fp - c.t
    c.w = c.Pd / c.Xf if c.fins == "wavy" else 0.0
    diagonals = 2 * (hypot(c.Pt / 2, c.Pl) - c.Dc)
    narrowest = min(c.Pt - c.Dc, diagonals) if c.N > 1 else c.Pt - c.Dc
    c.Af = 2 * (c.Pt * c.Pl - pi * c.Dc**2 / 4) * sqrt(1 + c.w**2)
    c.Ao = c.Af + pi * c.Dc * c.Fs
    c.E, c.Dh = c.Ao / (pi * c.Do * c.Fp), 4 * narrowest * c.Fs * c.Pl / c.Ao
    return c


def wang_2000(c, Re):
    L, N, Fp, Dc, Dh, Pt, Pl = log(Re), c.N, c.Fp, c.Dc, c.Dh, c.Pt, c.Pl
    if N == 1:
        j = 0.108 * Re**-0.29 * (Pt / Pl) ** (1.9 - 0.23 * L) * (Fp / Dc) ** -1.084
        j *= (Fp / Dh) ** -0.786 * (Fp / Pt) ** (-0.236 + 0.126 * L)
    else:
        p3 = -0.361 - 0.042 * N / L + 0.158 * log(N * (Fp / Dc) ** 0.41)
        p4 = -1.224 - 0.076 * (Pl / Dh) ** 1.42 / L
        j = 0.086 * Re**p3 * N**p4 * (Fp / Dc) ** (-0.083 + 0.058 * N / L)
        j *= (Fp / Dh) ** (-5.735 + 1.21 * log(Re / N)) * (Fp / Pt) ** -0.93
    f = 0.0267 * Re ** (-0.764 + 0.739 * Pt / Pl + 0.177 * Fp / Dc - 0.00758 / N)
    return j, f * (Pt / Pl) ** (-15.689 + 64.021 / L) * (Fp / Dc) ** (1.696 - 15.695 / L)


def wang_2002(c, Re):
    L, N, Fs, Dc, Dh, Pt, Pl, w = log(Re), c.N, c.Fs, c.Dc, c.Dh, c.Pt, c.Pl, c.w
    if Re < 1000:
        a = Re ** (-0.0316 - 0.0171 * log(N * w)) * (Pl / Pt) ** (-0.109 * log(N * w))
        a *= (Dc / Dh) ** (0.542 + 0.0471 * N) * (Fs / Dc) ** 0.984 * (Fs / Pt) ** -0.349
        j = 0.882 * Re ** (0.0045 - 0.491 * a) * (Dc / Dh) ** (-2.72 + 6.84 * w)
        j *= (Fs / Pt) ** (2.66 * w) * (Fs / Dc) ** -1.58 * w**-0.2
        b = (L - 5.26) ** 0.245 * (Pt / Dc) ** -0.765 * (Dc / Dh) ** -0.243
        b *= (Fs / Dh) ** -0.474 * w**-0.217 * N**0.035
        f = 4.37 * Re ** (-0.574 - 0.137 * b) * (Fs / Dh) ** (-3.05 * w)
        return j, f * (Pl / Pt) ** (-0.192 * N) * (Dc / Dh) ** 0.2054 * N ** (-0.646 * w)
    a = N**-0.24 * (Fs / Pl) ** -1.3 * (Pl / Pt) ** 0.379 * (Pl / Dh) ** -1.35 * w**-0.256
    b = -1.29 * (Pl / Pt) ** (1.77 - 9.43 * w) * (Dc / Dh) ** (0.229 - 1.43 * w)
    b *= N ** (-0.166 - 1.08 * w) * (Fs / Pt) ** (-0.174 * log(0.5 * N))
    j = 0.0646 * Re ** (-0.0545 - 0.0538 * w - 0.302 * a) * (Dc / Dh) ** b * (Fs / Pt) ** -1.03
    j *= (Pl / Dc) ** 0.432 * w**-0.692 * N**-0.737
    d = -0.141 * (Fs / Pl) ** 0.0512 * w**-0.472 * (Pl / Pt) ** 0.35
    d *= (Pt / Dh) ** (0.449 * w) * N ** (-0.049 + 0.237 * w)
    f = 0.228 * Re**d * w ** (-0.562 * L**-0.0923 * N**0.013)
    f *= (Fs / Pl) ** (0.302 * Re**0.03 * (Pt / Dc) ** 0.026) * (Pl / Dc) ** (-0.306 + 3.63 * w)
    return j, f * (Dc / Dh) ** 0.383 * (Pl / Pt) ** -0.247


def wang_1999(c, Re):
    L, N, Fp, Dc, Dh, Pt, Pl, R = log(Re), c.N, c.Fp, c.Dc, c.Dh, c.Pt, c.Pl, c.Lh / c.Lp
    if Re < 1000:
        j = 14.3117 * Re ** (-0.991 - 0.1055 * (Pl / Pt) ** 3.1 * log(R))
        j *= (Fp / Dc) ** (-0.7344 + 2.1059 * N**0.55 / (L - 3.2))
        j *= R ** (0.08485 * (Pl / Pt) ** -4.4 * N**-0.68)
        j *= (Fp / Pl) ** (-0.1741 * log(N)) * (Pl / Pt) ** -1.724
    else:
        j = 1.1373 * Re ** (-0.6027 + 0.02593 * (Pl / Dh) ** 0.52 * N**-0.5 * log(R))
        j *= (Fp / Pl) ** (-0.4776 + 0.40774 * N**0.7 / (L - 4.4))
        j *= R ** (-0.58655 * (Fp / Dh) ** 2.3 * (Pl / Pt) ** -1.6 * N**-0.65)
        j *= (Pl / Pt) ** (0.0814 * (L - 3)) * N**0.3545
    if N == 1:
        a = 0.1691 + 4.4118 * (Fp / Pl) ** -0.3 * R**-2 * log(Pl / Pt) * (Fp / Pt) ** 3
        f = 0.00317 * Re**a * (Fp / Pl) ** (-2.6642 - 14.3809 / L)
        f *= (Dh / Dc) ** (-0.6816 * log(Fp / Pl)) * R ** (6.4668 * (Fp / Pt) ** 1.7 * log(c.E))
        return j, f * log(c.E) ** -6.0483
    a = 0.1395 - 0.0101 * (Fp / Pl) ** 0.58 * R**-2 * log(c.E) * (Pl / Pt) ** 1.9
    f = 0.06393 * Re**a * (Fp / Dc) ** (-6.4367 / L) * (Dh / Dc) ** (0.07191 * L)
    f *= R ** (-2.0585 * (Fp / Pt) ** 1.67 * L) * N ** (0.1036 * log(Pl / Pt))
    return j, f * (L - 4) ** -1.093


def wang_2001(c, Re):
    L, N, gap, ratio, S, n = log(Re), c.N, c.Fs / c.Dc, c.Pt / c.Pl, c.Ss / c.Sh, c.n
    if N > 2 and Re < 700:
        j = 0.9047 * Re ** (-0.2555 - 0.0312 / gap - 0.0487 * N) * S**-0.0305 * N**0.0782
        j *= gap ** (0.9703 - 0.0455 * sqrt(Re) - 0.4986 * log(ratio) ** 2)
        j *= ratio ** (0.2405 - 0.003 * Re + 5.5349 * gap)
    else:
        j = 1.0691 * Re ** (-0.535 + 0.017 * ratio - 0.0107 * N)
        j *= gap ** (0.4115 + sqrt(N / Re) * (5.5756 * log(N / Re) + 24.2028))
        j *= S ** (0.2646 + 1.0491 * S * log(S) - 0.216 * S**3)
        j *= N ** (0.3749 + sqrt(Re) * (0.0046 * L - 0.0433))
    N = max(N, 1 + 1e-9)  # The printed exponent divides by ln N.
    f = 1.201 * Re ** (-0.1401 + 0.2567 * log(gap) + 4.399 * exp(-n))
    f *= gap ** (-0.383 + 0.7998 * log(gap) + 5.1772 / n)
    f *= ratio ** (-1.7266 - 0.1102 * L - 1.4501 * gap)
    f *= S ** (0.4034 - 0.199 * S / log(S) + 0.4208 * log(S) / S**2)
    f *= N ** (-9.0566 + 0.6199 * L + 32.8057 / L - 0.2881 / log(N) + 0.9583 / N**1.5)
    return j, f * n ** (-1.4994 + 1.209 * ratio + 1.4601 / n)


def _with_tubes(c, Re, fins):
    space = c.Pt / c.Dc - 1
    tubes = 4 / pi * space * (0.25 + 0.118 / space**1.08) * Re**-0.16
    return fins * c.Af / c.Ao + tubes * (1 - c.Af / c.Ao) * (1 - c.t / c.Fp)


def gray_webb_1986(c, Re):
    j = 0.14 * Re**-0.328 * (c.Pt / c.Pl) ** -0.502 * (c.Fs / c.Dc) ** 0.0312
    if c.N < 4:
        j *= 0.991 * (2.24 * Re**-0.092 * (c.N / 4) ** -0.031) ** (0.607 * (4 - c.N))
    return j, _with_tubes(c, Re, 0.508 * Re**-0.521 * (c.Pt / c.Dc) ** 1.318)


def kim_1999(c, Re):
    ratio, gap, pitch = c.Pt / c.Pl, c.Fs / c.Dc, c.Pt / c.Dc
    j = 0.163 * Re**-0.369 * ratio**0.106 * gap**0.0138 * pitch**0.13
    if c.N < 3:
        j *= 1.043 * (Re**-0.14 * ratio**-0.564 * gap**-0.123 * pitch**1.17) ** (3 - c.N)
    return j, _with_tubes(c, Re, 1.455 * Re**-0.656 * ratio**-0.347 * gap**-0.134 * pitch**1.23)


def kim_1997(c, Re):
    ratio, gap, run = c.Pt / c.Pl, c.Fs / c.Dc, c.Xf / c.Pd
    j = 0.394 * Re**-0.357 * ratio**-0.272 * gap**-0.205 * run**-0.558 * (c.Pd / c.Fs) ** -0.133
    if c.N < 3:
        j *= 0.978 - 0.010 * c.N if Re >= 1000 else 1.35 - 0.162 * c.N
    return j, _with_tubes(c, Re, 4.467 * Re**-0.423 * ratio**-1.08 * gap**-0.0339 * run**-0.672)


def mcquiston_1978(c, Re, wet=False):
    on_pitch, on_row = Re * c.Fp / c.Dc, (Re * c.Pl / c.Dc) ** -1.2
    film = 0.84 + 4e-5 * on_pitch**1.25 if wet else 1
    j = (0.0014 + 0.2618 * Re**-0.4 * c.E**-0.15 * film) * (1 - 1280 * c.N * on_row)
    Ds = c.Dc * c.E / (1 + (c.Pt - c.Dc) / c.Fp)
    P = (Re * Ds / c.Dc) ** -0.25 * ((c.Pt - c.Dc) / (4 * c.Fs)) ** -0.4 * (c.Pt / Ds - 1) ** -0.5
    P *= (1 + on_pitch**-0.4) * (c.Fp / c.Fs) ** 1.5 if wet else 1
    return j / (1 - 5120 * on_row), 0.004904 + 1.382 * P**2


def wang_2000_wet(c, Re):
    """At a film Reynolds number of 1."""
    pitch, ratio, E = c.Fp / c.Dc, c.Pl / c.Pt, c.E
    j = 19.36 * Re ** (0.3745 - 1.554 * pitch**0.24 * ratio**0.12 * c.N**-0.19)
    f = 16.55 * Re ** (-0.7339 + 7.187 * (c.Fp / c.Pl) ** 2.5 * log(9))
    f *= 10 ** (-0.5417 * log(E) * pitch**0.9) * E ** (0.02722 * log(6) * ratio**3.2 * log(Re))
    f *= ratio ** (0.2973 * log(E) * log(c.Dh / c.Dc)) * (c.Fp / c.Dh) ** -0.5827
    return j * pitch**1.352 * ratio**0.6795 * c.N**-1.291, f * exp(-1.117 * c.Dh / c.Dc)


def _source(formula, fins, Re, rows, also=lambda c: True, **spans):
    return SimpleNamespace(formula=formula, fins=fins, Re=Re, rows=rows, also=also, spans=spans)


# Gray and Webb, and Kim, Youn and Webb, state ratios; McQuiston states no tube pitches.
_ANY = {"Dc": (7.3, 19.5), "Fp": (1.2, 8.6), "Pt": (15, 51), "Pl": (12, 45)}
_MCQUISTON = {
    "Dc": (9.8, 16.2),
    "Fp": (1.81, 6.35),
    "Pt": (20, 40),
    "Pl": (17, 38),
    "also": lambda c: 1.9 < c.Pt / c.Dc < 2.7 and 1 < c.Pt / c.Pl < 1.25,
}
# fmt: off
SOURCES = {
    "wang_2000": _source(
        wang_2000, "plain", (300, 20000), 6,
        Dc=(6.6, 12.9), Fp=(1.19, 8.7), Pt=(17.7, 31.75), Pl=(12.4, 27.5),
    ),
    "wang_2002": _source(
        wang_2002, "wavy", (300, 10000), 6, lambda c: tan(radians(5.3)) < c.w < tan(radians(18.5)),
        Dc=(7.66, 16.85), Fp=(1.21, 6.45), Pt=(21, 38.1), Pl=(12.7, 33), Pd=(0.3, 1.8),
        Xf=(3.175, 8.25),
    ),
    "wang_1999": _source(
        wang_1999, "louver", (300, 7000), 6,
        Dc=(6.93, 10.42), Fp=(1.2, 2.49), Pt=(17.7, 25.4), Pl=(12.7, 22), Lh=(0.79, 1.4),
        Lp=(1.7, 3.75),
    ),
    "wang_2001": _source(
        wang_2001, "slit", (300, 7000), 6,
        Dc=(7.75, 16.5), Fp=(1.2, 2.5), Pt=(20, 38), Pl=(12.7, 33), Sh=(0.99, 2.2), Ss=(0.99, 2.2),
    ),
    "kim_1997": _source(
        kim_1997, "wavy", (500, 6000), 4,
        Dc=(9.8, 12.9), Fp=(1.96, 4.6), Pt=(25.4, 31.8), Pl=(19.05, 29.4), Pd=(0.71, 3.18),
        Xf=(4.58, 7.35),
    ),
    "kim_1999": _source(
        kim_1999, "plain", (505, 24700), 8,
        lambda c: 2 < c.Pt / c.Dc < 2.88 and 0.857 < c.Pt / c.Pl < 1.654
        and 0.081 < c.Fs / c.Dc < 0.641,
        **_ANY,
    ),
    "gray_webb_1986": _source(
        gray_webb_1986, "plain", (500, 24700), 8,
        lambda c: 1.97 < c.Pt / c.Dc < 2.55 and 1.7 < c.Pl / c.Dc < 2.58
        and 0.08 < c.Fs / c.Dc < 0.64,
        **_ANY,
    ),
    "mcquiston_1978": _source(mcquiston_1978, "plain", (1000, 8000), 8, **_MCQUISTON),
    "mcquiston_1978_wet": _source(
        lambda c, Re: mcquiston_1978(c, Re, wet=True), "plain", (1000, 8000), 8, **_MCQUISTON
    ),
    "wang_2000_wet": _source(
        wang_2000_wet, "plain", (300, 5000), 6,
        Dc=(7.53, 10.34), Fp=(1.19, 3.2), Pt=(21, 25.4), Pl=(12.4, 22),
    ),
}
# fmt: on


JUMPS = {"wang_2002": 1000, "wang_1999": 1000, "wang_2001": 700, "kim_1997": 1000}


def at_jump(name, Re):
    return abs(Re / JUMPS.get(name, 1) - 1) < 0.15


def is_usual(c):
    """Whether the pitches and the tube are in the proportions of the coils that are made."""
    return 2.2 < c.Pt / c.Dc < 3.1 and 1.1 < c.Pt / c.Pl < 1.7 and c.Fs / c.Dc < 0.65


def draw(source, rng, usual=False):
    """A coil and a Reynolds number. Each dimension is drawn by itself within its stated range."""
    while True:
        sizes = {name: rng.uniform(*span) for name, span in source.spans.items()}
        sizes.update(N=rng.randint(1, source.rows), t=rng.uniform(0.1, 0.2), n=rng.randint(3, 7))
        c = _derived(SimpleNamespace(fins=source.fins, **sizes))
        is_possible = min(c.Pt, hypot(c.Pt / 2, c.Pl), 2 * c.Pl) > 1.1 * c.Dc
        if is_possible and source.also(c) and (is_usual(c) or not usual):
            return c, exp(rng.uniform(*map(log, source.Re)))


_NAMES = {
    "outer_diameter": "Do",
    "transverse_pitch": "Pt",
    "longitudinal_pitch": "Pl",
    "fin_pitch": "Fp",
    "fin_thickness": "t",
    "wave_depth": "Pd",
    "wave_half_length": "Xf",
    "louver_height": "Lh",
    "louver_pitch": "Lp",
    "slit_height": "Sh",
    "slit_breadth": "Ss",
}


def compare(name, count, usual=False):
    """For j and f of seeded draws: Re, the value in use over the printed one, and the warnings."""
    source, rng = SOURCES[name], random.Random(name)
    chosen = Correlations.choose(fin_type=source.fins, air_heat_transfer=name, air_friction=name)
    for _ in range(count):
        c, Re = draw(source, rng, usual)
        sizes = {key: getattr(c, x) / 1e3 for key, x in _NAMES.items() if hasattr(c, x)}
        flow = air(c.fins, Re, rows=c.N, slit_count=c.n, **sizes)
        roles = "air_heat_transfer", "air_friction"
        for role, printed in zip(roles, source.formula(c, Re), strict=True):
            checks = [each for each in chosen.departures(role, flow) if each.excess > 0]
            said = [each.message.format(where="the coil", **each.shown) for each in checks]
            yield Re, chosen[role].function(flow) / printed, said


def main(count=2000):
    print("| Fit | Warned, usual proportions | Warned, any | Worst with no warning, off a jump |")
    for name in SOURCES:
        shares, silent = [], []
        for usual in (True, False):
            found = list(compare(name, count, usual))
            j, f = 100 * np.reshape([bool(said) for *_, said in found], (-1, 2)).mean(axis=0)
            shares.append(f"j {j:.1f} %, f {f:.1f} %")
            silent += [
                abs(ratio - 1) for Re, ratio, said in found if not (said or at_jump(name, Re))
            ]
        print(f"| `{name}` | {' | '.join(shares)} | {100 * max(silent):.1f} % |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
