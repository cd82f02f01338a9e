import base64
import io
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import coilworks as cw
from coilworks.reports import style
from coilworks.reports.tables import numbers_text
from coilworks.studies.calibration.result import Calibration, Comparison, Estimate

NASTY = '<script>alert("x")</script> & $\\frac{$ {{ 7*7 }}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, words = set(), [], []
        self.handle_data = words.append
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]


@pytest.fixture
def page_of(tmp_path):
    def write(result, **options):
        cw.write_report(result, tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return write


@pytest.fixture
def no_drawing(monkeypatch):
    """Figures are made but not rendered, which takes most of the time."""
    monkeypatch.setattr(style, "rendered", lambda *arguments, **options: b"")


def test_a_report_stands_alone_and_keeps_text_as_text(result, page_of, tmp_path):
    titled = result.case.with_values({"title": NASTY})
    named = replace(result, case=titled, warnings=["<b>careful</b>\x1b"])
    page = page_of(named, units="ip", inputs=[tmp_path / "a&b.toml"])
    assert not page.tags & {"script", "link", "iframe", "object"}
    pictures = [each for each in page.addresses if not each.startswith("#")]
    assert len(pictures) == 5
    for picture in pictures:
        data = base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(data).tag.endswith("svg")
    for words in (
        *(
            NASTY,
            "<b>careful</b>",
            "a&b.toml",
            f"Heat rate {result.heat_rate * 3.412142:.0f} Btu/h",
        ),
        *("outer_diameter 0.375 in", "dry_bulb 80.06 °F", "relative_humidity 51 %"),
        *("from 5 and 7: 6", f"Boiling {result.correlations['boiling']}"),
    ):
        assert words in page.text
    for words in ("\x1b", str(tmp_path), "louver_pitch", "°C", "kPa"):
        assert words not in page.text


def test_several_results_share_a_file(system, frost, page_of, no_drawing):
    text = page_of({"Booster": system, "Freezer": frost}).text
    assert "1. Booster" in text and "2. Freezer" in text
    assert f"COP {system.cop:.3f}" in text and "1 Compressor outlet" in text
    assert text.index("2 results") < text.index("Condenser") < text.index("ran for its whole")
    assert "duration 10 min" in text


def test_studies_are_reported_with_their_designs(case, page_of, no_drawing):
    problem = {"minimize": "metal_mass", "variables": {"coil.tube_length": [0.2, 0.8]}}
    front = cw.trade_off(
        case, **problem, against="heat_rate", prefer="high", limits=[400], warn=False
    )
    assert "The designs on the front" in page_of(front).text
    text = page_of(front.points[0].optimum).text
    assert "Least metal mass" in text and "mm was 452 mm" in text and "2 rows of 4 tubes" in text


def test_a_name_in_a_picture_is_not_mathematics(case, page_of, no_drawing):
    fit = Calibration(
        case=case,
        parameters={"coil.model.air_heat_transfer_factor": Estimate(0.9, 1, 0.01, 0.88, 0.92, "1")},
        correlation=[[1.0]],
        confidence=0.95,
        comparisons=[
            Comparison(n, NASTY, "K", n == 2, 280.0 + n, 283.0 + n, 281.0 + n) for n in (1, 2)
        ],
        warnings=[],
    )
    cw.plot(fit).savefig(io.BytesIO(), format="svg")  # Mathtext would fail to parse it.
    assert f"{NASTY} [°F] 1 5.400 1.800 5.400 1.800" in page_of(fit, units="ip").text


def test_a_refused_report_leaves_the_old_file(result, tmp_path):
    (path := tmp_path / "case.toml").write_text("mine")
    for subject, options, message in (
        (result, {"inputs": iter([path])}, "it is the input"),
        (result, {"units": "cgs"}, "'si' or 'ip'"),
        ([], {}, "empty"),
        (result.case, {}, "CoilCase is not a result"),
    ):
        with pytest.raises(cw.InputError, match=message):
            cw.write_report(subject, path, **options)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]


def test_a_column_shares_its_decimals():
    assert numbers_text([12.3456, -1e-4, None]) == ["12.35", "0.00", "\N{EN DASH}"]
    assert numbers_text([1e-17]) == ["0"]
