"""Checking a core against the model, and counting its speed."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from spherecore import Design
from spherecore._support.arguments import as_whole
from spherecore._support.progress import Progress, silent
from spherecore_hdl.bus.spec import BusSpec
from spherecore_hdl.catalog import DEFAULT_GROUP, Selection, core_names
from spherecore_hdl.export.delivery import Rtl, rtl_of
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec
from spherecore_sim.rtl.scenes import Recording, Scene, Script, Simulator
from spherecore_sim.rtl.simulators import play


@dataclass(frozen=True)
class CoreCheck:
    """What one core did in the bench. The speeds are counted, not derived.

    Attributes:
        blocks: The blocks that came out.
        flagged: Those of them that the core marked bad.
        mismatches: A line for each difference from the model, and for each broken rule.
        amplitudes_per_clock: The rate with packets back to back, if two or more came out.
        latency_clocks: From the first input beat to the first output beat, if there was one.
    """

    blocks: int
    flagged: int
    mismatches: list[str]
    amplitudes_per_clock: float | None
    latency_clocks: int | None


def simulate(
    design: Design,
    blocks: int | None = None,
    seed: int = 1,
    simulator: Simulator = "verilator",
    waves: dict[str, Path] | None = None,
    progress: Progress = silent,
    cores: Selection = DEFAULT_GROUP,
) -> dict[str, CoreCheck]:
    """Check cores against their reference models.

    Args:
        design: The design.
        blocks: The blocks for each core: by default, enough to fill their buffers.
        seed: The seed of the packets, the gaps and the stalls.
        simulator: Which simulator to use.
        waves: Where to write a VCD file, by the name of its core.
        progress: Is told of each step.
        cores: The name of a core or of a group, or several such names.

    Returns:
        The outcome for each core, by its name.

    Raises:
        InputError: A core is unknown, or a number is out of range.
        ToolError: The simulator is missing, or has crashed.
    """
    names, seed = core_names(cores), as_whole("seed", seed)
    progress("Generating Verilog")
    rtls = [rtl_of(design, name, progress) for name in names]
    if blocks is None:
        blocks = max(200, *(8 * _in_flight(rtl.top) for rtl in rtls))
    blocks = as_whole("blocks", blocks, 1)
    progress("Preparing the model's answers")
    scenes = [standard_scenes(rtl.top, blocks, seed) for rtl in rtls]
    progress(f"Running {blocks} blocks through the {' and the '.join(names)} on {simulator}")

    def check(rtl: Rtl, scenes: list[Scene]) -> CoreCheck:
        return check_core(rtl, scenes, seed, simulator, (waves or {}).get(rtl.top.name))

    with ThreadPoolExecutor() as pool:
        return dict(zip(names, pool.map(check, rtls, scenes), strict=True))


def standard_scenes(top: CoreSpec, blocks: int, seed: int) -> list[Scene]:
    """The first scene runs back to back. The blocks that the reset cuts off are extra."""
    stimulus, tenth, period = top.stimulus(seed), blocks // 10, top.period
    scenes = [
        scene_of("back to back", stimulus.clean(blocks - 6 * tenth)),
        scene_of("source gaps", stimulus.hostile(tenth), gaps=0.4),
        scene_of(
            "sink stalls", stimulus.hostile(3 * tenth), stalls=0.2, blocked_clocks=3 * top.latency
        ),
        scene_of(
            "gaps and stalls",
            stimulus.hostile(tenth),
            gaps=0.3,
            stalls=0.3,
            ready_waits_for_valid=True,
        ),
        scene_of(
            "reset in mid-block",
            stimulus.hostile(2 * _in_flight(top) + 8),
            stalls=0.5,
            reset_after=top.latency + period + seed % period + 3,
        ),
        scene_of("after the reset", stimulus.hostile(tenth)),
    ]
    return [scene for scene in scenes if scene.packets]


def scene_of(name: str, packets: list[Packet], **manner: float | None) -> Scene:
    """A scene that sends `packets`. `manner` gives the other fields of `Scene`."""
    return Scene(name, [(packet.data, packet.user) for packet in packets], **manner)  # type: ignore[arg-type]


def record(
    rtl: Rtl, scenes: list[Scene], seed: int, simulator: Simulator, waves: Path | None = None
) -> list[Recording]:
    """Play scenes to a core, and return what it sent in each."""
    reset = rtl.top.reset
    script = Script(scenes, seed, rtl.top.timeout_clocks, reset.name, reset.active)
    return play(rtl, script, simulator, waves)


def check_core(
    rtl: Rtl,
    scenes: list[Scene],
    seed: int = 1,
    simulator: Simulator = "verilator",
    waves: Path | None = None,
) -> CoreCheck:
    """Play scenes to a core, and compare what it sends with its reference model.

    Args:
        rtl: The core's files.
        scenes: What to play. Speed and latency are counted in the first.
        seed: The seed of the gaps and the stalls.
        simulator: Which simulator to use.
        waves: Where to write a VCD file.

    Returns:
        The outcome.
    """
    top, sent = rtl.top, [[Packet(*packet) for packet in scene.packets] for scene in scenes]
    answers = [top.answer(packets) for packets in sent]
    scenes = [
        replace(scene, answers=len(owed)) for scene, owed in zip(scenes, answers, strict=True)
    ]
    recordings = record(rtl, scenes, seed, simulator, waves)
    mismatches, packets, flags = [], 0, list[bool]()
    for scene, inputs, owed, recording in zip(scenes, sent, answers, recordings, strict=False):
        found = [*_differences(top, owed, recording, packets), *recording.violations]
        mismatches += [f"{top.name}, {scene.name}: {text} (seed {seed})" for text in found]
        if scene.reset_after is None:
            packets += len(recording.packets)
            flags += _flags(top, inputs, recording)
    first = recordings[0]
    rate, outputs = _blocks_per_clock(top.outputs, first), first.output_clocks
    return CoreCheck(
        blocks=len(flags),
        flagged=sum(flags),
        mismatches=mismatches,
        amplitudes_per_clock=float(rate * top.packet_amplitudes) if rate else None,
        latency_clocks=outputs[0] - (first.first_input or 0) if outputs else None,
    )


def _flags(top: CoreSpec, sent: list[Packet], recording: Recording) -> list[bool]:
    """For each block that came out, whether it is bad."""
    if not (isinstance(top, BusSpec) and top.outputs.packed):
        return [bool(users[0] & 1) for _, users in recording.packets]
    # Blocks share the beats of a bus, so only the model can tell them apart.
    blocks, ends = top.blocks_in(sent)
    stops = [0, *(place for place, end in enumerate(ends, 1) if end)][: len(recording.packets) + 1]
    return [answer.bad for answer in top.core.answer(blocks[: stops[-1]])]


def _blocks_per_clock(outputs: PacketFormat, recording: Recording) -> Fraction | None:
    if not outputs.packed:
        ends = recording.packet_ends
        return Fraction(len(ends) - 1, ends[-1] - ends[0]) if len(ends) > 1 else None
    # Between two full beats that lie as nearly as possible at the same place in their blocks.
    clocks, k = recording.output_clocks[:-1], max(outputs.message_bits)
    later = range(len(clocks) - 1, len(clocks) // 8, -1)
    beats = min(later, key=lambda beats: beats * outputs.beat_bits % k, default=0)
    blocks = beats * outputs.beat_bits // k
    return Fraction(blocks, clocks[beats] - clocks[0]) if blocks else None


def _in_flight(top: CoreSpec) -> int:
    return top.latency // top.period + 1


def _differences(
    top: CoreSpec, answers: list[Packet], recording: Recording, first_block: int
) -> Iterator[str]:
    pairs = zip(answers, recording.packets, strict=False)
    noun = "burst" if top.outputs.packed else "block"
    for number, (answer, (data, users)) in enumerate(pairs, first_block):
        block, beats = f"{noun} {number}", top.outputs.beats_of(answer, flagged=True)
        marks = zip(users[:: top.outputs.beat_bytes], (beat.user for beat in beats), strict=False)
        if len(data) != len(answer.data):
            yield f"{block} has {len(data)} bytes, and the model's has {len(answer.data)}"
        elif wrong := [(got, user) for got, user in marks if got != user]:
            yield f"{block} has tuser {wrong[0][0]}, and the model's has {wrong[0][1]}"
        elif data != answer.data:
            (unit, wanted), (_, got) = top.values(answer), top.values(answer._replace(data=data))
            place = next(place for place in wanted if got[place] != wanted[place])
            found = f"{unit} {place} is {got[place]}"
            yield f"{block}, {found}, and the model's is {wanted[place]}"
