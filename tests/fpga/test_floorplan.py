"""The places of a decoder's block RAMs."""

import cmath
import json
from collections import Counter

import pytest

from spherecore import Design
from spherecore.design.ldpc import LdpcOptions
from spherecore_fpga.devices import DEVICES
from spherecore_fpga.floorplan import RINGS, floorplan
from spherecore_fpga.flow import route, synthesise
from spherecore_fpga.tools import run_tool
from spherecore_hdl.export.rtl import rtl_of

ECP5S = [device for device in DEVICES.values() if device.ram_sites]
LARGEST = DEVICES["ecp5-85k"]


def blocks(**counts):
    return [f"core.datapath.{ram}.0.{n}" for ram, count in counts.items() for n in range(count)]


def test_each_ecp5_has_a_site_for_every_block_ram():
    assert [len(set(device.ram_sites)) for device in ECP5S] == [56, 108, 208]


def test_the_blocks_of_a_ram_go_round_the_middle_in_order():
    sites = floorplan(sorted(blocks(channel=20, posteriors=27, messages=20)), LARGEST.ram_sites)
    assert max(Counter(site.y for site in sites.values()).values()) < 0.4 * len(sites)
    for index, name in enumerate(blocks(posteriors=27)):
        offset = complex(sites[name].x - 62, sites[name].y - 46)
        assert abs(cmath.phase(offset / cmath.rect(1, cmath.tau * (index + 0.5) / 27))) < 0.5


@pytest.mark.parametrize("device", ECP5S, ids=lambda device: device.name)
def test_a_decoder_may_fill_a_device(device):
    names = blocks(channel=1, messages=device.block_rams - 1)
    assert set(floorplan(names, device.ram_sites).values()) == set(device.ram_sites)


def test_other_rams_and_other_families_are_left_to_the_placer():
    assert floorplan(["core.engine.messages.0.1"], LARGEST.ram_sites) == {}
    assert floorplan(blocks(channel=3), DEVICES["ice40-hx8k"].ram_sites) == {}


@pytest.mark.fpga
@pytest.mark.parametrize("device", ECP5S, ids=lambda device: device.name)
def test_the_router_knows_every_site(device, tmp_path):
    cells = {
        f"ram{index}": {"type": "DP16KD", "attributes": {"BEL": site.name}, "connections": {}}
        for index, site in enumerate(device.ram_sites)
    }
    (tmp_path / "rams.json").write_text(json.dumps({"modules": {"top": {"cells": cells}}}))
    options = [*device.router_options[:-1], "sa", "--no-route"]
    run_tool("nextpnr-ecp5", [*options, "--json", "rams.json"], tmp_path)
    log = (tmp_path / "nextpnr-ecp5.log").read_text()
    assert f"Placed {device.block_rams} cells based on constraints" in log


@pytest.mark.fpga
def test_a_real_decoder_is_placed_by_its_floorplan():
    code = LdpcOptions(base_graph=1, lifting_size=9, sent_bits=300)
    rtl, device = rtl_of(Design.load("toy").replace(ldpc=code), "decoder"), DEVICES["ecp5-25k"]
    netlist = synthesise(rtl.top.module, rtl.files, device.family)
    sites = floorplan(netlist.block_ram_names, device.ram_sites)
    assert {name.split(".")[-3] for name in sites} == set(RINGS)
    options = [*device.router_options, "--no-route", "--write", "placed.json"]
    folder = route(netlist, options, {}, device.ram_sites).folder
    (module,) = json.loads((folder / "placed.json").read_text())["modules"].values()
    for name, site in sites.items():
        assert module["cells"][name]["attributes"]["NEXTPNR_BEL"] == site.name
