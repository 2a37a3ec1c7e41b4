from pathlib import Path

import pytest

from spherecore_hdl.catalog import CORES, core_names
from spherecore_hdl.export.pictures import sample_pictures
from spherecore_hdl.export.trace import stated_trace, trace

DOCS = Path(__file__).parents[3] / "docs"


def test_the_pictures_in_the_docs_are_current():
    pages = "".join(page.read_text("utf-8") for page in DOCS.glob("**/*.md"))
    for name, svg in sample_pictures().items():
        remedy = "run python -m spherecore_hdl.export.pictures docs/figures"
        assert (DOCS / "figures" / name).read_text("utf-8") == svg, remedy
        assert f"figures/{name}" in pages


@pytest.mark.parametrize("name", CORES)
def test_a_trace_shows_the_answers_of_the_model(name):
    core = CORES[name](CORES[name].sample)
    packets = core.stimulus(seed=1).hostile(2)
    samples = trace(core, packets, stall=range(1, 4))
    taken = [s for s in samples if s["m_axis_tvalid"] and s["m_axis_tready"]]
    assert [(s["m_axis_tdata"], s["m_axis_tuser"]) for s in taken] == [
        (beat, answer.user << 1 | answer.bad)
        for answer in core.answer(packets)
        for beat in core.outputs.split(answer.data)
    ]
    assert sum(not s["m_axis_tready"] for s in samples) == 3


def test_a_stall_can_hold_a_packet_of_one_beat():
    core = CORES["decoder"](CORES["decoder"].sample)
    samples = trace(core, core.stimulus(seed=1).clean(1), stall=range(3))
    assert [s["m_axis_tvalid"] for s in samples if not s["m_axis_tready"]] == [1, 1, 1]


@pytest.mark.parametrize("name", core_names("shaping"))
def test_the_datasheets_waveform_is_the_simulated_one(name):
    core = CORES[name](CORES[name].sample)
    (packet,) = core.stimulus(seed=1).clean(1)

    def visible(samples):
        handshakes = "tvalid", "tready"
        return [
            {port: v for port, v in s.items() if s[f"{port[:7]}tvalid"] or port[7:] in handshakes}
            for s in samples
        ]

    assert visible(stated_trace(core, packet)) == visible(trace(core, [packet]))
