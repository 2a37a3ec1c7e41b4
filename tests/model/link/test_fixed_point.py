import pickle

import numpy as np
import pytest

from modems import SMALL_MODEM, random_modem, with_receiver
from spherecore import Channel, Design, DesignError, InputError
from spherecore.design import FixedPointOptions, LinkOptions
from spherecore.link import FixedPointLink, PasLink

PAS = Design.load("pas-3x264")


def data_for(link, frames):
    return np.random.default_rng(1).integers(2, size=(frames, link.data_bits), dtype=np.uint8)


def noisy(link, data, snr_db):
    inputs = link.transmit(data, snr_db)
    noise = np.random.default_rng(2).standard_normal(inputs.shape)
    return link.to_samples(link.gains * inputs + noise, snr_db)


def test_the_preset_is_the_papers_longest_frame():
    link = FixedPointLink(PAS)
    assert (link.block_length, link.code.lifting_size, link.data_bits) == (264, 120, 2091 + 264)
    assert link.design == PAS
    # With these gains the symbols are exact: odd multiples of 1024, 2048 and 4096.
    amplitudes, rest = np.divmod(link.to_symbols(data_for(link, 4)), [1024, 2048, 4096] * 264)
    assert not rest.any()
    assert (amplitudes % 2 == 1).all()


@pytest.mark.parametrize("design", [SMALL_MODEM, random_modem(0), random_modem(1)])
def test_it_sends_what_the_floating_point_link_does_within_half_a_step(design):
    link, exact = FixedPointLink(design), PasLink(design)
    data = data_for(link, 20)
    step = 1 / (link.gains * link.noise_deviations(15))
    assert (abs(link.transmit(data, 15) - exact.transmit(data, 15)) <= 0.5001 * step).all()


@pytest.mark.parametrize("design", [SMALL_MODEM, random_modem(3), random_modem(4)])
def test_tables_and_kernel_equal_the_plain_specification(design):
    link = FixedPointLink(design)
    wild = np.random.default_rng(3).integers(-32768, 32768, size=(3, link.symbols))
    rails = np.repeat([[-32768], [32767], [0], [-1]], link.symbols, axis=1)
    samples = np.concatenate([noisy(link, data_for(link, 12), link.snr_db), wild, rails])
    fast, plain = link.from_samples(samples), link.from_samples(samples, compiled=False)
    assert 0 < fast.ok.sum() < len(samples)
    for name, value in vars(fast).items():
        assert np.array_equal(value, getattr(plain, name)), name


def test_every_cell_of_a_table_is_the_plain_value():
    for converter in FixedPointLink(with_receiver(SMALL_MODEM, sample_bits=7)).converters:
        samples = np.arange(-32768, 32768, 509, dtype=np.int16)
        assert converter.demap(samples).tolist() == list(map(converter.demap_plainly, samples))


def test_the_sign_of_a_two_point_channel_has_the_textbook_llr():
    design = Design(block_length=24, message_bits=12, channels=[Channel(ask=4), Channel(ask=2)])
    link = FixedPointLink(with_receiver(design, snr_db=3, sample_bits=4, steps_per_llr=4))
    converter = link.converters[1]
    # The amplitude 1 is 8192, so the middle of a cell of 4096 is a quarter of it, and so on.
    outputs = converter.spacing * np.array([0.25, 0.75, 1.25])
    assert converter.values[:3, 0].tolist() == np.rint(4 * 2 * converter.spacing * outputs).tolist()


def test_it_costs_less_than_a_fifth_of_a_db():
    design = PAS.replace(link=PAS.link.replace(frame_length=88))

    def lost(link, snr_db):
        inputs = link.transmit(data_for(link, 400), snr_db)
        noise = np.random.default_rng(2).standard_normal(inputs.shape)
        return (~link.receive(link.gains * inputs + noise, snr_db)[1]).sum()

    assert 20 < lost(FixedPointLink(design), 19) < lost(PasLink(design), 18.8)


def test_batches_keep_their_shape_and_a_link_pickles():
    link = pickle.loads(pickle.dumps(FixedPointLink(SMALL_MODEM)))
    for shape in [(), (0,), (2, 3)]:
        data = np.ones((*shape, link.data_bits))
        found = link.from_samples(link.to_symbols(data))
        assert np.array_equal(found.data, data)
        assert found.ok.shape == found.iterations.shape == shape


@pytest.mark.parametrize("sample", [0.5, 32768, -32769, np.nan, np.inf])
def test_a_sample_that_is_no_word_is_refused(sample):
    link = FixedPointLink(SMALL_MODEM)
    with pytest.raises(InputError, match=r"samples\[3\].*-32768 to 32767"):
        link.from_samples(np.where(np.arange(link.symbols) == 3, sample, 0))


def test_the_defaults_come_from_the_link():
    options = FixedPointLink(PAS.replace(link=PAS.link.replace(fixed_point=None))).options
    assert options.sample_bits == 9
    assert options.snr_db == pytest.approx(PAS.link.fixed_point.snr_db, abs=0.3)


@pytest.mark.parametrize("gain", [1e-6, 1e6])
def test_only_the_ratio_of_the_gains_matters_to_the_cores(gain):
    def link_with(gain):
        channels = [Channel(ask=8, gain=gain), Channel(ask=4, gain=gain / 2)]
        return FixedPointLink(Design(block_length=12, message_bits=28, channels=channels))

    for scaled, usual in zip(link_with(gain).converters, link_with(1).converters, strict=True):
        assert np.array_equal(scaled.magnitudes, usual.magnitudes)
        assert np.array_equal(scaled.values, usual.values)


LOPSIDED = [Channel(ask=4), *[Channel(ask=2)] * 8]


@pytest.mark.parametrize(
    ("design", "advice"),
    [
        (PAS.replace(link=PAS.link.replace(frame_length=880)), "2 LDPC code blocks.*frame_length"),
        (with_receiver(PAS, sample_bits=5), "sample_bits = 5.*give 6 or more"),
        (
            Design(block_length=40, message_bits=9, channels=LOPSIDED, link={"code_rate": 0.11}),
            "repeats its bits.*raise code_rate",
        ),
    ],
)
def test_a_link_that_hardware_cannot_serve_is_refused_with_its_key(design, advice):
    with pytest.raises(DesignError, match=advice):
        FixedPointLink(design)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[link]\nsample_bits = 9", r"move it under \[link.fixed_point\]"),
        ("[link.fixed_point]\nsample_bit = 9", "did you mean 'sample_bits'"),
        ("[link.fixed_point]\nposterior_bits = 5", "posterior_bits is 5"),
        ("[link.fixed_point]\nsnr_db = nan", "snr_db"),
        ("[link]\nfixed_point = true", "must be a section"),
    ],
)
def test_a_mistake_in_the_section_names_its_key(text, advice, tmp_path):
    file = tmp_path / "link.toml"
    file.write_text(f"block_length = 8\nmessage_bits = 9\n[[channel]]\nask = 8\n{text}\n")
    with pytest.raises(DesignError, match=advice):
        Design.load(file)


def test_an_empty_section_asks_for_the_defaults():
    assert LinkOptions(fixed_point={}).fixed_point == FixedPointOptions()
