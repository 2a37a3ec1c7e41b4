"""The CRCs and the code blocks, against py3gpp's."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from spherecore import InputError, NrLdpc
from spherecore.ldpc import Crc, Segmentation
from spherecore.ldpc.crc import transport_crc

VECTORS = json.loads((Path(__file__).parents[2] / "data/ldpc/transport_vectors.json").read_text())


def payload(length):
    digest = hashlib.shake_128(b"payload").digest(length // 8 + 1)
    return np.unpackbits(np.frombuffer(digest, np.uint8))[:length]


def as_text(bits):
    return "".join(map(str, bits.ravel()))


@pytest.mark.parametrize("vector", VECTORS["crcs"])
def test_a_crc_is_py3gpps(vector):
    bits = payload(vector["payload_bits"])
    assert as_text(Crc(vector["name"]).attach(bits)) == as_text(bits) + vector["check"]


@pytest.mark.parametrize("name", ["24A", "16", "6"])
def test_a_crc_finds_every_single_error(name):
    block = Crc(name).attach(payload(100))
    bits, ok = Crc(name).check([block, *(block ^ np.eye(len(block), dtype=np.uint8))])
    assert np.array_equal(bits[0], payload(100))
    assert ok.tolist() == [True] + [False] * len(block)


@pytest.mark.parametrize("vector", VECTORS["segmentations"])
def test_code_blocks_are_py3gpps(vector):
    crc = Crc(vector["crc"])
    block = crc.attach(payload(vector["payload_bits"]))
    assert transport_crc(len(block)) == crc
    segmentation = Segmentation.select(len(block), vector["rate"], crc_bits=crc.bits)
    code = NrLdpc(vector["base_graph"], vector["lifting_size"], vector["filler_bits"])
    assert segmentation == Segmentation(code, vector["blocks"])
    digest = hashlib.sha256(as_text(segmentation.split(block)).encode()).hexdigest()
    assert digest[:16] == vector["sha256"]


def test_joining_flags_the_message_of_a_damaged_block():
    segmentation = Segmentation.select(np.int16(17_001), 0.8)
    messages = np.random.default_rng(1).integers(2, size=(3, 17_001))
    blocks = segmentation.split(messages)
    blocks[1, 2, -1] ^= 1
    joined, ok = segmentation.join(blocks)
    assert np.array_equal(joined, messages)
    assert ok.tolist() == [True, False, True]


def test_blocks_share_whole_symbols_and_the_later_ones_get_the_rest():
    lengths = Segmentation.select(17_001, 0.8).sent_lengths(6 * 3542, bits_per_symbol=6)
    assert lengths == (6 * 1180, 6 * 1181, 6 * 1181)


def test_a_length_that_does_not_split_is_given_the_next_that_does():
    with pytest.raises(InputError, match="pad it to 17001"):
        Segmentation.select(17_000, 0.8)


def test_fewer_punctured_bits_only_lengthen_the_buffer_at_its_start():
    code = NrLdpc(1, 20)
    assert code.sent_positions(500, punctured_bits=7).tolist() == list(range(7, 507))
    assert np.array_equal(
        code.sent_positions(500, 2, punctured_bits=7), code.sent_positions(500, 2)
    )
    with pytest.raises(InputError, match="from 0 to 40"):
        code.sent_positions(500, punctured_bits=41)
