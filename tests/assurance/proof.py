"""A bounded proof, with Yosys and its ABC, that a core keeps the rules of AXI4-Stream.

The arguments, both optional, are a design and the names of cores.
"""

import sys
from itertools import product, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

from spherecore import Channel, Design, TableOptions, ToolError
from spherecore_fpga.tools import run_tool
from spherecore_hdl.catalog import DEFAULT_GROUP, core_names
from spherecore_hdl.export.delivery import Rtl, rtl_of

# As small as a design can be and still have two rounds, two rates and a choice of branches.
SUBJECT = Design(name="proved", block_length=2, message_bits=(1, 2), channels=(Channel(ask=4),))
STEERED_SUBJECT = SUBJECT.replace(
    name="proved_steered",
    table=TableOptions(
        mantissa_bits=4,
        share_bits=1,
        steering=[
            {"message_bits": k, "rows": [(2, 0), (1, 1)], "maps": [(0, 1)], "stages": stages}
            for k, stages in ((1, [(2, 0, 0, 0), (0, 0, 0, 0)]), (2, [(0, 0, 0, 0)] * 2))
        ],
    ),
)
# Past the latency, the cost of the proof grows steeply with each clock.
CLOCKS_PAST_LATENCY = 14


def can_rise(rtl: Rtl, signal: str, depth: int) -> bool:
    """Whether any inputs raise an output of formal.v within the first `depth` clocks."""
    top = rtl.top
    fields = zip(top.inputs.fields, top.outputs.fields, strict=False)
    repeated = takewhile(lambda pair: pair[0] == pair[1], fields)
    defines = {
        "CORE": top.module,
        "IN_BITS": top.inputs.beat_bits,
        "OUT_BITS": top.outputs.beat_bits,
        "IN_USER_BITS": top.inputs.user_bits,
        "OUT_USER_BITS": top.outputs.user_bits,
        "REPEATED_MASK": (1 << sum(field.width for field, _ in repeated)) - 1,
        "OUT_BEATS": top.outputs.beats,
        "LONGEST_WAIT": top.latency + top.period,
    } | ({"HAS_IN_USER": 1} if top.inputs.user_bits else {})
    # ABC's model checker is far faster here than Yosys's own `sat`.
    script = f"""
        read_verilog {" ".join(f"-D{k}={v}" for k, v in defines.items())} *.v
        prep -flatten -top formal
        delete -output w:* w:{signal} %d
        memory_map
        techmap
        setundef -anyseq
        dffunmap
        opt_clean -purge
        abc -dff -script +undc;strash;zero;scorr;dc2;bmc3,-F,{depth};write_status,status.txt;map
    """
    harness = Path(__file__).with_name("formal.v").read_text()
    with TemporaryDirectory(prefix="spherecore") as name:
        for file, text in (rtl.files | {"formal.v": harness, "proof.ys": script}).items():
            Path(name, file).write_text(text)
        run_tool("yosys", ["proof.ys"], Path(name))
        verdict, last_clock = Path(name, "status.txt").read_text().split()[:2]
    if verdict == "snl_UNK" and int(last_clock) < depth - 1:
        raise ToolError(f"ABC stopped after clock {last_clock} of {depth}")
    return verdict == "snl_SAT"


if __name__ == "__main__":
    passed = True
    designs = [Design.load(sys.argv[1])] if sys.argv[1:] else [SUBJECT, STEERED_SUBJECT]
    for design, core in product(designs, core_names(sys.argv[2:] or DEFAULT_GROUP)):
        rtl = rtl_of(design, core)
        depth = rtl.top.latency + CLOCKS_PAST_LATENCY
        # A proof too shallow for anything to happen would say little. A steered ring holds too
        # many blocks to fill in this depth, but it shares its buffers' logic with the sphere's.
        events = {"flows": "send three blocks"}
        if not design.table.steering:
            events["fills"] = "fill its buffers"
        eventful = all(can_rise(rtl, signal, depth) for signal in events)
        broken = can_rise(rtl, "broken", depth)
        passed &= eventful and not broken
        print(
            f"{design.table.kind} {core}: the rules {'FAIL within' if broken else 'hold for'} "
            f"{depth} clocks, which is "
            f"{'enough' if eventful else 'TOO FEW'} to {', or to '.join(events.values())}",
            flush=True,
        )
    sys.exit(not passed)
