"""The Verilog of any component says what its Amaranth said."""

import re
from types import SimpleNamespace

import pytest
from amaranth import Module, Signal
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Component, In, Out

from hardware import needs_icarus
from spherecore import HardwareOptions, InputError
from spherecore_hdl.export.roms import RomPlatform
from spherecore_hdl.export.verilog import convert
from spherecore_sim.rtl.processes import run_program

# Each memory's declared words, whether it has a write port, and what it reads as.
MEMORIES = {
    "full": ([1, 2, 3, 4], True, "1234"),
    "partial": ([7, 9], True, "7900"),
    "zeros": ([0, 0, 0, 0], True, "0000"),
    "one_zero": ([0], True, "0000"),
    "blank": ([], True, "xxxx"),
    "filled_later": ([], True, "0050"),
    "table": (range(10, 14), False, "abcd"),
    "empty_table": ([], False, "0000"),
}


class Built(Component):
    def __init__(self, build):
        super().__init__({"address": In(2), "write": In(1), "words": Out(4 * len(MEMORIES))})
        self._build = build

    def elaborate(self, platform):
        m = Module()
        self._build(m, self)
        return m


def memories(m, ports):
    for index, (name, (words, written, _)) in enumerate(MEMORIES.items()):
        m.submodules[name] = memory = Memory(shape=4, depth=4, init=iter(words))
        if name == "filled_later":
            memory.init[2] = 5
        if written:
            port = memory.write_port()
            m.d.comb += [port.addr.eq(ports.address), port.en.eq(ports.write), port.data.eq(15)]
        port = memory.read_port(domain="comb")
        m.d.comb += [port.addr.eq(ports.address), ports.words.word_select(index, 4).eq(port.data)]


@needs_icarus
def test_memories_keep_their_contents_and_a_blank_ram_gets_none(tmp_path):
    (tmp_path / "core.v").write_text(convert(Built(memories), "d", "core").verilog)
    (tmp_path / "bench.v").write_text("""
        module bench;
          reg [2:0] at;
          wire [31:0] words;
          core core(.clk(1'b0), .rst(1'b0), .write(1'b0), .address(at[1:0]), .words(words));
          initial for (at = 0; at < 4; at = at + 1) #1 $display("%h", words);
        endmodule""")
    run_program(["iverilog", "-g2005", "bench.v", "core.v"], tmp_path)
    rows = run_program(["vvp", "a.out"], tmp_path).split()
    read = ["".join(column) for column in zip(*rows, strict=True)][::-1]
    assert read == [expected for _, _, expected in MEMORIES.values()]


def test_a_fifo_has_no_initial_block_and_no_attribute_strays():
    def build(m, ports):
        m.submodules.queue = queue = SyncFIFOBuffered(width=2, depth=8)
        nothing = Signal(0, attrs={"of_nothing": 1})
        m.d.comb += [queue.w_data.eq(ports.address), queue.w_en.eq(ports.write), nothing.eq(0)]
        m.d.comb += ports.words.eq(queue.r_data)

    verilog = convert(Built(build), "d", "core").verilog
    assert "module core_queue(" in verilog
    assert not re.search("initial begin|spherecore_blank|of_nothing", verilog)


def test_submodules_that_would_share_a_name_are_refused():
    def build(m, ports):
        m.submodules.a, m.submodules.a_b = Module(), Module()
        m.submodules.a.submodules.b = Module()
        m.submodules.a.submodules.b.d.sync += ports.words[0].eq(ports.write)
        m.submodules.a_b.d.sync += ports.words[1].eq(~ports.write)

    with pytest.raises(InputError, match="2 submodules would be named core_a_b"):
        convert(Built(build), "d", "core")


def test_roms_of_one_name_keep_their_own_words():
    roms = RomPlatform("d", "core", HardwareOptions())
    for words in ([1, 2], [3, -1], [1, 2]):
        rom = SimpleNamespace(name="table", words=words, word=Signal(5), address=Signal(1))
        roms.get_spherecore_rom(rom)._MustUse__used = True
    assert roms.files == {"d_table.hex": "01\n02\n", "d_table_2.hex": "03\n1f\n"}
