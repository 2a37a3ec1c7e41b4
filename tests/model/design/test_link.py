import pytest

from spherecore import Channel, Design, DesignError, LinkOptions, Shaper

HEAD = "block_length = 16\nmessage_bits = 24\n[[channel]]\nask = 8\n"


@pytest.fixture
def load(tmp_path):
    def loading(text):
        (tmp_path / "link.toml").write_text(text)
        return Design.load(tmp_path / "link.toml")

    return loading


@pytest.mark.parametrize("written", ['"3/4"', '"768 / 1024"', '"0.75"', "0.75"])
def test_a_code_rate_is_a_ratio_or_a_number(load, written):
    assert load(f"{HEAD}[link]\ncode_rate = {written}").link.code_rate == 0.75


@pytest.mark.parametrize(
    ("written", "crc"),
    [("true", "standard"), ("false", "none"), ("16", "16"), ("24", "24A"), ('"24a"', "24A")],
)
def test_a_crc_has_several_spellings(load, written, crc):
    assert load(f"{HEAD}[link]\ncrc = {written}").link.crc == crc


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (HEAD + "[link]\ncode_rate = 5/6", "double quotes, as in code_rate"),
        (HEAD + '[link]\ncode_rate = "5/0"', "0.1 to 0.95"),
        (HEAD + '[link]\ncode_rate = "6/5"', "0.1 to 0.95"),
        (HEAD + "[link]\ncode_rate = true", "0.1 to 0.95"),
        (HEAD + "[link]\ncrc = 32", "'16' or '24A'"),
        (HEAD + "[link]\nblock_length = 32", "a frame's is 'frame_length'"),
        (HEAD + "code_rate = 0.75", r"move it under \[link\]"),
        (HEAD + "unshaped_bits = 3", "unshaped_bits of at most 2"),
        (HEAD + "unshaped_bits = 1\nprobabilities = [0.4, 0.3, 0.2, 0.1]", "2 shaped amplitudes"),
        (HEAD + "unshaped_bits = 1\nweight = 500000", "lower its unshaped_bits"),
        (HEAD.replace("ask = 8", "qam = 64"), "write ask = 8"),
        (HEAD.replace("ask = 8", 'QAM = "1024-QAM"'), "write ask = 32"),
        ("qam = 256\n" + HEAD, r"write ask = 16 under a \[\[channel"),
        (HEAD.replace("ask = 8", "qam = 32"), "32-QAM is not square"),
    ],
)
def test_a_mistake_is_explained(load, text, advice):
    with pytest.raises(DesignError, match=advice):
        load(text)


def test_neither_the_link_nor_a_subcarrier_changes_the_codebook(load):
    full = load(f'{HEAD}subcarrier = -26\n[link]\ncode_rate = "2/3"\nshaped_bits = 20')
    assert full.channels[0].subcarrier == -26
    assert Shaper(full).fingerprint == Shaper(load(HEAD)).fingerprint


def test_a_dump_has_the_later_keys_only_where_they_are_used():
    plain = Design.load("toy")
    assert "link" not in plain.model_dump()
    assert not {"subcarrier", "unshaped_bits"} & set(plain.model_dump()["channels"][0])
    full = plain.replace(
        channels=[Channel(ask=8, unshaped_bits=1, subcarrier=0)], link=LinkOptions(code_rate="5/6")
    )
    assert Design(**full.model_dump()) == full
