"""Faults to inject into the delivered files of a small encoder and decoder."""

from collections.abc import Iterator

from assurance.faults import PORT_FAULTS, Fault, _stuck
from spherecore import Design
from spherecore.design.ldpc import LdpcOptions
from spherecore_hdl.spec import CoreSpec
from spherecore_sim.rtl.checks import scene_of
from spherecore_sim.rtl.scenes import Scene

_TOY = Design.load("toy")
# With filler, a layer that is sent in part, and widths so narrow that everything saturates.
_WIDTHS = {"channel_bits": 5, "extrinsic_bits": 4, "posterior_bits": 6, "max_iterations": 4}
LDPC_VICTIM = _TOY.replace(
    ldpc=LdpcOptions(base_graph=2, lifting_size=3, filler_bits=4, sent_bits=39, value_lanes=4),
    link=_TOY.link.replace(fixed_point=_WIDTHS),
)


def _tied(instance: str, port: str) -> tuple[str, str]:
    """An input of a submodule is held at 0."""
    return rf"(_core_\w+ {instance} \([^;]*?\.{port}\()[^)]+", r"\g<1>1'b0"


_IN_BOTH = {
    "the framer has no reset": _tied("framer", "rst"),
    "the queue of framing faults has no reset": _tied("faults", "rst"),
    "the loader has no reset": _tied("loader", "rst"),
    "the unloader has no reset": _tied("unloader", "rst"),
    "the output queue has no reset": _tied("queue", "rst"),
    "full buffers do not stop the input": _tied("free", "down"),
    "short packets are not filled up": _stuck("filling"),
    "long packets are not cut": _stuck("cutting"),
    "framing faults are not flagged": _stuck("misframed"),
    "spare lanes are not blank": (r"(\n +items <=) [^;]+;", r"\1 rotated_0;"),
}
_IN_CORE = {
    "encoder": {
        "sums are never restarted": _stuck("first_1"),
        "columns are not rotated": _stuck("amount_1"),
        "parity goes to the wrong column": _stuck("target_1"),
        "the program has no reset": _tied("counter", "rst"),
    },
    "decoder": {
        "one node forgets its messages": _stuck("r"),
        "one node does not saturate Q": (r"(\n +q <=) [^;]+;", r"\1 difference[5:0];"),
        "one node does not saturate P": (r"(\n +p <=) [^;]+;", r"\1 total[5:0];"),
        "one node lets large magnitudes wrap": _stuck("is_large"),
        "one node keeps no second least": (r"(held_second <=) [^;]+;", r"\1 held_least;"),
        "one node forgets its weakest edge": _stuck("weakest"),
        "one node negates without a carry": (r"\{ kept, 1'h1 \}", "{ kept, 1'h0 }"),
        "silence passes as a codeword": _stuck("silent_bits"),
        "a new frame inherits old messages": _stuck("forgets_1"),
        "inputs come back from the wrong place": _stuck("inputs_source_copy_0"),
        "filler is not known": _stuck("is_filler_1"),
        "the checker sees no fault": _stuck("faults"),
        "the checker keeps its last verdict": _stuck("restarts_1"),
        "no frame stops early": _tied("dispatcher", "parity_ok"),
        "the dispatcher has no reset": _tied("dispatcher", "rst"),
    },
}


# It changes about one damaged frame in 250, so it takes a soak to find it.
RARE_FAULT = Fault(
    "decoder",
    "one node counts the check of an unsent bit",
    "_core.v",
    r"(module \w+_node_2\(.*?was_zero_1 <=) [^;]+;",
    r"\1 0;",
)


def reset_when_full(top: CoreSpec) -> list[Scene]:
    """The usual reset comes as soon as a beat waits, when these cores' queues are still empty."""
    stimulus, clocks = top.stimulus(1), 2 * top.latency
    return [
        scene_of("a few", stimulus.hostile(20), gaps=0.1, stalls=0.2),
        scene_of(
            "reset when full", stimulus.hostile(12), blocked_clocks=clocks, reset_after=clocks
        ),
        scene_of("after that", stimulus.hostile(4)),
    ]


def ldpc_faults() -> Iterator[Fault]:
    for core, own in _IN_CORE.items():
        for description, edit in PORT_FAULTS.items():
            if description != "the rate is ignored":  # these cores have none
                yield Fault(core, description, f"_{core}.v", *edit)
        for description, edit in (_IN_BOTH | own).items():
            yield Fault(core, description, "_core.v", *edit)
    yield Fault("decoder", "a read is dropped", "_reads_0.hex", r"^\w+", "0")
    yield Fault("decoder", "an iteration has no verdict", "_events_0.hex", r"\n40\n", r"\n00\n")
