import pytest

from spherecore import Design, DesignError, HardwareOptions, Shaper
from spherecore_cli.design_argument import load_design

KEYS = """
[hardware]
bus_bits = 64
clock_mhz = 156.25
reset = "Low"
rom_style = "BLOCK"
rom_format = ".mem"
"""


def test_the_keys_survive_other_lanes_and_leave_the_codebook_alone(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(f"block_length = 4\nmessage_bits = 5\n[[channel]]\nask = 8\n{KEYS}")
    design = load_design(str(file), lanes=2)
    assert design.hardware == HardwareOptions(
        lanes=2, bus_bits=64, clock_mhz=156.25, reset="low", rom_style="block", rom_format="mem"
    )
    plain = design.replace(hardware=HardwareOptions())
    assert Shaper(design).fingerprint == Shaper(plain).fingerprint


def test_a_design_without_them_dumps_as_it_always_did():
    assert Design.load("toy").model_dump(exclude_none=True)["hardware"] == {"lanes": 1}


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("bus_bits", 12, "multiple of 8"),
        ("bus_bits", 0, "multiple of 8"),
        ("bus_bits", 1 << 20, "up to 4096"),
        ("clock_mhz", 250e6, "in MHz"),
        ("clock_mhz", 0, "in MHz"),
        ("clock_mhz", float("nan"), "finite"),
        ("reset", True, "'high' or 'low'"),
        ("rom_style", "distributed", "'logic'"),
        ("rom_format", "coe", "'mem'"),
    ],
)
def test_a_bad_value_names_its_key_and_the_fix(key, value, remedy):
    with pytest.raises(DesignError, match=f"{key}.*{remedy}"):
        HardwareOptions(**{key: value})
