import re

import pytest

from spherecore import Channel, Design, InputError
from spherecore.link import paper
from spherecore.link.frame import FramePlan, gains_of

PAPER = Design.load("jess-3x44")
EIGHT_ASK = Design.load("ess-8ask-96")
NEARLY_UNSHAPED = Design(
    block_length=96, message_bits=48, channels=[Channel(ask=256, unshaped_bits=6)]
)


@pytest.mark.parametrize(
    ("uses", "bits", "blocks", "lifting_size"),
    [
        (44, 334, (334,), 20),
        (88, 687, (344, 343), 40),
        (264, 2091, (349, 349, 349, 348, 348, 348), 120),
    ],
)
def test_the_papers_frames(uses, bits, blocks, lifting_size):
    plan = FramePlan.of(paper.design_for(uses), uses, bits)
    assert plan.block_bits == blocks
    code = plan.code
    assert (code.base_graph, code.lifting_size, code.filler_bits) == (1, lifting_size, 0)
    assert (plan.sent_bits, plan.uniform_data_bits) == (12 * uses, uses)


def test_a_design_that_has_the_rates_keeps_its_codebook():
    design = PAPER.replace(message_bits=[334, 343, 344, 349])
    assert FramePlan.of(design, 88, 687).design == design


def test_a_code_rate_too_low_for_pas_names_the_least_that_works():
    with pytest.raises(InputError, match=r"PAS cannot work.*more unshaped_bits") as refusal:
        FramePlan.of(EIGHT_ASK, code_rate=0.6)
    least, sent = map(int, re.search(r"at least (\d+)/(\d+)", str(refusal.value)).groups())
    assert FramePlan.of(EIGHT_ASK, code_rate=least / sent).code.message_bits == least
    with pytest.raises(InputError, match="PAS cannot work"):
        FramePlan.of(EIGHT_ASK, code_rate=(least - 1) / sent)


@pytest.mark.parametrize(
    ("design", "arguments", "advice"),
    [
        (PAPER, {"block_length": 50}, "use 44 or 88"),
        (PAPER, {"block_length": 0}, "whole number, from 1"),
        (PAPER, {"block_length": 44_000}, "at most 21824"),
        (PAPER, {"message_bits": 397}, "carry 1 to 396"),
        (PAPER, {"code_rate": 1.0}, "0.1 to 0.95"),
        (PAPER, {"code_rate": float("nan")}, "0.1 to 0.95"),
        (Design.load("toy"), {"crc": "16"}, "leaves no data"),
        (PAPER, {"crc": "32"}, "'16' or '24A'"),
        (PAPER, {"labels": "natural"}, "'gray' or 'nr'"),
        (NEARLY_UNSHAPED, {"code_rate": 0.15}, "repeats its bits"),
        ("jess-3x44", {}, "Design.load"),
    ],
)
def test_a_frame_that_cannot_work_is_explained(design, arguments, advice):
    with pytest.raises(InputError, match=advice):
        FramePlan.of(design, **arguments)


def test_the_designs_link_section_gives_the_frame_and_arguments_override_it():
    options = {
        "code_rate": "4/5",
        "frame_length": 88,
        "shaped_bits": 687,
        "crc": 16,
        "labels": "nr",
    }
    design = PAPER.replace(message_bits=[343, 344], link=options)
    plan = FramePlan.of(design)
    assert (plan.block_bits, plan.code.message_bits) == ((344, 343), round(0.8 * 12 * 88))
    assert (plan.crc.name, plan.labels, plan.design) == ("16", "nr", design)
    other = FramePlan.of(design, 44, 344, 5 / 6, "none", "gray")
    assert (other.block_bits, other.code.message_bits) == ((344,), 440)
    assert (other.crc, other.labels) == (None, "gray")
    assert FramePlan.of(design, 176).block_bits == (344, 344, 343, 343)


@pytest.mark.parametrize(
    ("arguments", "blocks", "crc"),
    [
        ({"block_length": 836}, 1, None),
        ({"block_length": 880}, 2, "24A"),
        ({"block_length": 880, "crc": "none"}, 2, None),
        ({"crc": "standard"}, 1, "16"),
        ({"block_length": 836, "crc": "standard"}, 1, "24A"),
    ],
)
def test_the_crc_and_the_code_blocks_follow_the_frames_length(arguments, blocks, crc):
    plan = FramePlan.of(PAPER, **arguments)
    assert (plan.coding.segmentation.blocks, plan.crc and plan.crc.name) == (blocks, crc)


def test_a_weight_stands_for_a_gain():
    channels = [Channel(ask=8, gain=2), Channel(ask=8, weight=16), Channel(ask=8)]
    assert gains_of(Design(block_length=1, message_bits=1, channels=channels)) == [2, 0.5, 2]


@pytest.mark.parametrize(("uses", "shaping_block"), [(10, 10), (44, 44), (100, 50), (264, 44)])
def test_the_papers_channels_fill_a_frame_with_equal_blocks(uses, shaping_block):
    assert paper.design_for(uses).block_length == shaping_block


def test_a_long_prime_frame_on_the_papers_channels_gets_its_neighbours():
    with pytest.raises(InputError, match="use 396 or 440"):
        paper.design_for(401)
