from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from spherecore import Design, HardwareOptions, InputError
from spherecore_sim.fer import FerSettings
from spherecore_sim.fer.settings import Scheme, describe, links_of, plan_of


def test_every_scheme_carries_the_same_data_in_the_same_frame(small):
    frame = replace(small, block_length=48, message_bits=113)
    setups = [describe(replace(frame, scheme=scheme)) for scheme in get_args(Scheme)]
    assert len({(setup.data_bits, setup.bits_per_channel_use) for setup in setups}) == 1


@pytest.mark.parametrize("scheme", get_args(Scheme))
def test_every_scheme_sends_the_power_asked_for(small, scheme):
    link, _ = links_of(replace(small, scheme=scheme, block_length=48, message_bits=101))
    data = np.random.default_rng(1).integers(2, size=(5000, link.data_bits))
    assert 10 * np.log10(np.mean(link.transmit(data, 16) ** 2)) == pytest.approx(16, abs=0.02)


def test_numpy_integers_become_pythons(small):
    counts = {"block_length": 96, "message_bits": 220, "max_iterations": 200, "seed": 255}
    narrow = replace(small, **{name: np.uint8(value) for name, value in counts.items()})
    assert repr(narrow) == repr(replace(small, **counts))


def test_equal_links_have_equal_setups(small):
    renamed = small.design.replace(name="b", message_bits=[38], hardware=HardwareOptions(lanes=2))
    assert describe(replace(small, design=renamed, block_length=16)) == describe(small)


def test_the_papers_link_takes_the_compact_table_for_verilog():
    assert plan_of(FerSettings()).design.table.kind == "exact"
    assert plan_of(FerSettings(rtl="icarus")).design.table == Design.load("jess-3x44").table


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"scheme": "qam"}, "choose from"),
        ({"decoder": "bp"}, "choose from"),
        ({"rtl": True}, "verilator"),
        ({"seed": -1}, "0 or more"),
        ({"max_iterations": 0}, "1 or more"),
        ({"scheme": "pdm", "rtl": "icarus"}, "no Verilog"),
        ({"code_rate": 0.5}, "PAS cannot work"),
    ],
)
def test_bad_settings_are_refused_at_once(arguments, advice):
    with pytest.raises(InputError, match=advice):
        FerSettings(**arguments)
