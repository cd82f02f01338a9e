import pytest

from coilworks.cli.settings import read_settings
from coilworks.errors import InputError


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("a.b=30 degC", "30 degC"),
        ('a.b = "30 degC"', "30 degC"),
        ("a.b='3/8 in'", "3/8 in"),
        ("'a.b=30 degC'", "30 degC"),
        ('a.b=1/2"', '1/2"'),
        ("a.b=4", 4),
        ("a.b=-.5e1", -5.0),
        ("a.b=nan", "nan"),
        ("a.b=9**9**9", "9**9**9"),
        ("a.b=True", True),
        ("a.b=None", None),
        ('a.b="none"', "none"),
        ("coil.fins.type=none", "none"),
        ("title=2024", "2024"),
        ("title=[draft] a=b", "[draft] a=b"),
        ("a.b=[1, 0.5]", [1, 0.5]),
        ("a.b=[[5,4,3],[5,6,7]]", [[5, 4, 3], [5, 6, 7]]),
        ('a.b=["2 mm", "3 mm"]', ["2 mm", "3 mm"]),
        ("a.b=[2 mm, 3/32 in]", ["2 mm", "3/32 in"]),
        ('a.b={duration = "1 h"}', {"duration": "1 h"}),
    ],
)
def test_values_as_a_shell_leaves_them(setting, value):
    (found,) = read_settings([setting]).values()
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    "setting",
    ["air.dry_bulb", "=3", "a..b=3", "a.b=", "a.b=[1, 2", "a.b=[0,8, 1,2]", "a." * 999 + "b=1"],
)
def test_malformed_settings_are_refused(setting):
    with pytest.raises(InputError, match="--set"):
        read_settings([setting])


def test_the_last_of_two_alternatives_is_not_guessed(run):
    done = run("rate", "coil.toml", "--set", "air.wet_bulb=10 C", "--set", "air.dew_point=5 C")
    assert done.code == 2
    assert "alternatives" in done.err
