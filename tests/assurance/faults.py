"""Faults to inject into the delivered files of a small design of each kind."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from assurance.coverage import branch_spans, coverage_of
from hardware import STEERED
from spherecore import Channel, Design, TableOptions
from spherecore_hdl.export.delivery import Rtl
from spherecore_hdl.shaping.plan import plan_of

# Small, but with two alphabets, two rates, rounding gaps and a band.
VICTIM = Design(
    name="victim",
    block_length=6,
    message_bits=(17, 20),
    channels=(Channel(ask=12), Channel(ask=8, weight=3)),
    table=TableOptions(mantissa_bits=5, rounding="branch", band_bits=4),
)
VICTIMS = VICTIM, STEERED


@dataclass(frozen=True)
class Fault:
    """Replaces the first match of `pattern` in the file whose name ends in `file`."""

    core: str
    description: str
    file: str
    pattern: str
    replacement: str

    def inject(self, rtl: Rtl) -> Rtl:
        (name,) = (name for name in rtl.files if name.endswith(self.file))
        text = re.sub(self.pattern, self.replacement, rtl.files[name], count=1, flags=re.DOTALL)
        if text == rtl.files[name]:
            raise LookupError(f"{name} has no place for the fault {self.description!r}")
        group = "sources" if name in rtl.sources else "rom_files"
        return replace(rtl, **{group: getattr(rtl, group) | {name: text}})


def _stuck(signal: str, value: int = 0) -> tuple[str, str]:
    return rf"(\n +{signal} <=) [^;]+;", rf"\1 {value};"


def _first_word(memory: str) -> tuple[str, str]:
    return rf"(<= {memory}\[)[^\]]+", r"\g<1>0"


def _unreset(instance: str) -> tuple[str, str]:
    return rf"(_core_{instance} {instance} \(.*?\.rst\()rst", r"\g<1>1'b0"


def _port(port: str, expression: str) -> tuple[str, str]:
    return rf"(\.{port} *\()\w+", rf"\g<1>{expression}"


PORT_FAULTS = {
    "m_axis_tready is ignored": _port("o__ready", "1'b1"),
    "s_axis_tvalid is ignored": _port("i__valid", "~rst"),
    "s_axis_tready is always high": (r"= ready && ", "= "),
    "s_axis_tready is high in reset": (r" && !in_reset", ""),
    "m_axis_tvalid waits for m_axis_tready": (
        r"(    \w+_core core .*\.o__valid +\()m_axis_tvalid",
        r"    wire valid;\n    assign m_axis_tvalid = valid & m_axis_tready;\n\1valid",
    ),
    "the rate is ignored": (r"\{s_axis_tuser,", "{1'b0,"),
    "s_axis_tlast is ignored": (r"s_axis_tlast, s_axis_tdata", "1'b0, s_axis_tdata"),
}
_IN_BOTH = {
    "the framer has no reset": _unreset("framer"),
    "the scheduler has no reset": _unreset("scheduler"),
    "the output queue has no reset": _unreset("output_queue"),
    "full buffers do not stop the input": (
        r"(_core_framer framer \(.*?\.room\()[^)]+",
        r"\g<1>1'b1",
    ),
    "a full output queue does not stop the ring": (
        r"(_core_scheduler scheduler \(.*?\.room\()[^)]+",
        r"\g<1>1'b1",
    ),
    "framing faults are not flagged": _stuck("misframed"),
    "short packets are not filled up": _stuck("filling"),
    "long packets are not cut": _stuck("cutting"),
}
_IN_SHAPER = {
    "no message bits are shifted in": _stuck("coarse"),
    "padding is not checked": (r"= \| \{[^;]*message\[[^;]*;", "= 1'b0;"),
    "the splitter has no reset": _unreset("splitter"),
}
_IN_SPHERE: dict[str, dict[str, tuple[str, str]]] = {
    "shaper": _IN_SHAPER
    | {
        "a comparison is off by one": (r"(= window - \w+\[4:0\]);", r"\1 - 1'b1;"),
        "the last threshold is never reached": _stuck("reached5"),
        "a narrow alphabet reads a wide one's thresholds": (r"= lane0_kinds_1 < 1'h1", "= 1'b1"),
        "the fine shift is stuck": _stuck("fine"),
    },
    "deshaper": {
        "the gap check is off by one": (r"rounded_up >= ", "rounded_up > "),
        "gaps left by rounding are not seen": (r"(rounded_up <=) [^;]+;", r"\1 \\i.window ;"),
        "the band's lower edge is off by one": (r"= position < ", "= position <= "),
        "the band's upper edge is off by one": (r"= position > ", "= position >= "),
        "the band is not checked": _stuck("outside"),
        "even amplitudes pass": _stuck("stray"),
        "amplitudes past the alphabet pass": (r"(lane0_costs_1 <= \{) \w+,", r"\1 1'b0,"),
        "an index of 2^k or more passes": (r"= \| \{[^;]*joined\[[^;]*;", "= 1'b0;"),
        "the forward pass has no reset": _unreset("forward_pass"),
    },
}
_IN_STEERED_STEP = {
    "the floor is off by one": (r"\] < floor;", "] <= floor;"),
    "R never falls below the floor": _stuck("below_floor"),
    "cells past the last are not clamped": (r"= \| cells\[[^;]*;", "= 1'b0;"),
    "cells below the first are not clamped": (r"= ! cells;", "= 1'b0;"),
    "cells have the wrong width": _stuck("cell_shift"),
    "the fraction is not cleared": _stuck("fraction"),
    "the mantissa is not filled again": _stuck("zeros"),
    "a product in logic loses a part": (r"(\n +\w+_part <=) [^;]+;", r"\1 0;"),
}
_IN_STEERED = {
    "shaper": _IN_SHAPER
    | _IN_STEERED_STEP
    | {
        "a comparison is off by one": (" < product1", " <= product1"),
        "a block takes the head of another": _first_word("heads"),
        "the row forgets its earlier bits": (r"(\n +row_before\w* <=) [^;]+;", r"\1 0;"),
    },
    "deshaper": _IN_STEERED_STEP
    | {
        # In the last lane: before it, the next engine would find no share either.
        "a branch without a share passes": (r"\A(.*\n +empty <=) [^;]+;", r"\1 0;"),
        "amplitudes past the alphabet pass": _stuck("outside"),
        "even amplitudes pass": _stuck("stray"),
        "the sum forgets earlier rounds": _stuck("kept"),
        "a block takes the tail of another": _first_word("tails"),
        "carries between digits are lost": _stuck("pending"),
        "a carry does not pass through a digit of ones": _stuck("passes"),
    },
}


def all_faults(cores: dict[str, Rtl]) -> Iterator[Fault]:
    for core, rtl in cores.items():
        for description, edit in PORT_FAULTS.items():
            yield Fault(core, description, f"_{core}.v", *edit)
        is_steered = bool(rtl.top.design.table.steering)
        for description, edit in (
            _IN_BOTH | (_IN_STEERED if is_steered else _IN_SPHERE)[core]
        ).items():
            yield Fault(core, description, "_core.v", *edit)
        yield from (_flipped_tails if is_steered else _flipped_bits)(core, rtl)


def _flipped_bits(core: str, rtl: Rtl) -> Iterator[Fault]:
    """In each ROM, one bit of a word in use, at an early and at a late stage."""
    plan = plan_of(VICTIM)
    spans = branch_spans(plan.table, max(plan.table.rates))
    # Where codewords take branches 0 to 4, the lowest threshold of each ROM is in use.
    busy = [
        (stage, node)
        for stage, taken in list(enumerate(spans))[1:]
        for node in sorted(node for j, node in taken if j == 4)
        if all((j, node) in taken for j in range(4))
    ]
    for stage, node in (busy[0], busy[-1]):
        address = plan.engines[0].first_addresses[stage] + node
        for name, text in rtl.rom_files.items():
            word = int(text.split()[address], 16)
            # A total only bounds an index, so codewords notice it only when it falls.
            bit = word.bit_length() - 1 if "counts" in name else 0
            yield _flipped(core, rtl, name, address, bit)


def _flipped_tails(core: str, rtl: Rtl) -> Iterator[Fault]:
    """In each ROM, one bit of a word that the second round uses. The shaper's tails are logic."""
    plan, spans = plan_of(STEERED), coverage_of(STEERED).spans
    for part, name in zip(plan.engines, sorted(rtl.rom_files), strict=False):
        stage = part.stages[1]
        j, cell = min(key for key in spans[stage] if key[0])
        yield _flipped(core, rtl, name, part.rows[plan.rules[-1].row(stage, cell)] + j, 0)


def _flipped(core: str, rtl: Rtl, name: str, address: int, bit: int) -> Fault:
    word = int(rtl.rom_files[name].split()[address], 16)
    return Fault(
        core,
        f"bit {bit} of word {address} in {name} is flipped",
        name,
        rf"^((?:\w+\n){{{address}}})\w+",
        rf"\g<1>{word ^ 1 << bit:x}",
    )
