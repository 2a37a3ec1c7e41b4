"""Checking a core against the model, and counting its speed."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from spherecore import Design
from spherecore._support.progress import Progress, silent
from spherecore_hdl.catalog import ROLES, Role, Top
from spherecore_hdl.export.delivery import Rtl, rtl_of
from spherecore_hdl.shaping.stimulus import Packet, StreamModel, Traffic
from spherecore_sim.rtl.scenes import Recording, Scene, Script, Simulator
from spherecore_sim.rtl.simulators import play


@dataclass(frozen=True)
class CoreCheck:
    """`flagged` counts the blocks that the core marked bad. The speeds are counted, not derived."""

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
    waves: dict[Role, Path] | None = None,
    progress: Progress = silent,
) -> dict[Role, CoreCheck]:
    """Check both cores with `blocks` blocks each: by default, enough to fill their buffers."""
    progress("Generating Verilog")
    cores, model = [rtl_of(design, role) for role in ROLES], StreamModel(design)
    blocks = blocks or max(200, *(8 * _in_flight(rtl.top) for rtl in cores))
    progress("Preparing the model's answers")
    scenes = [standard_scenes(model, rtl.top, blocks, seed) for rtl in cores]
    progress(f"Building both cores, and running {blocks} blocks through each on {simulator}")

    def check(rtl: Rtl, scenes: list[Scene]) -> CoreCheck:
        return check_core(rtl, model, scenes, seed, simulator, (waves or {}).get(rtl.top.role))

    with ThreadPoolExecutor() as pool:
        return dict(zip(ROLES, pool.map(check, cores, scenes), strict=True))


def standard_scenes(model: StreamModel, top: Top, blocks: int, seed: int) -> list[Scene]:
    """The first scene runs back to back. The blocks that the reset cuts off are extra."""
    traffic, tenth, rounds = Traffic(model, top.role, seed), blocks // 10, top.rounds
    scenes = [
        scene_of("back to back", traffic.clean(blocks - 6 * tenth)),
        scene_of("source gaps", traffic.hostile(tenth), gaps=0.4),
        scene_of(
            "sink stalls", traffic.hostile(3 * tenth), stalls=0.2, blocked_clocks=3 * top.latency
        ),
        scene_of(
            "gaps and stalls",
            traffic.hostile(tenth),
            gaps=0.3,
            stalls=0.3,
            ready_waits_for_valid=True,
        ),
        scene_of(
            "reset in mid-block",
            traffic.hostile(2 * _in_flight(top) + 8),
            stalls=0.5,
            reset_after=top.latency + rounds + seed % rounds + 3,
        ),
        scene_of("after the reset", traffic.hostile(tenth)),
    ]
    return [scene for scene in scenes if scene.packets]


def scene_of(name: str, packets: list[Packet], **manner: float | None) -> Scene:
    return Scene(name, [(packet.data, packet.rate) for packet in packets], **manner)  # type: ignore[arg-type]


def record(
    rtl: Rtl, scenes: list[Scene], seed: int, simulator: Simulator, waves: Path | None = None
) -> list[Recording]:
    return play(rtl, Script(scenes, seed, rtl.top.timeout_clocks), simulator, waves)


def check_core(
    rtl: Rtl,
    model: StreamModel,
    scenes: list[Scene],
    seed: int = 1,
    simulator: Simulator = "verilator",
    waves: Path | None = None,
) -> CoreCheck:
    """Speed and latency are counted in the first scene."""
    recordings, role = record(rtl, scenes, seed, simulator, waves), rtl.top.role
    mismatches, blocks, flagged = [], 0, 0
    for scene, recording in zip(scenes, recordings, strict=False):
        answers = model.answer(role, [Packet(*packet) for packet in scene.packets])
        found = [*_differences(model, role, answers, recording, blocks), *recording.violations]
        mismatches += [f"{role}, {scene.name}: {text} (seed {seed})" for text in found]
        if scene.reset_after is None:
            blocks += len(recording.packets)
            flagged += sum(users[0] & 1 for _, users in recording.packets)
    first, ends = recordings[0], recordings[0].packet_ends
    amplitudes = model.shaper.amplitudes_per_block * (len(ends) - 1)
    return CoreCheck(
        blocks=blocks,
        flagged=flagged,
        mismatches=mismatches,
        amplitudes_per_clock=amplitudes / (ends[-1] - ends[0]) if len(ends) > 1 else None,
        latency_clocks=first.first_output and first.first_output - (first.first_input or 0),
    )


def _in_flight(top: Top) -> int:
    return top.latency // top.rounds + 1


def _differences(
    model: StreamModel, role: Role, answers: list[Packet], recording: Recording, first_block: int
) -> Iterator[str]:
    pairs = zip(answers, recording.packets, strict=False)
    for block, (answer, (data, users)) in enumerate(pairs, first_block):
        user = answer.rate << 1 | answer.bad
        if len(data) != len(answer.data):
            yield f"block {block} has {len(data)} bytes, and the model's has {len(answer.data)}"
        elif wrong := set(users) - {user}:
            yield f"block {block} has tuser {min(wrong)}, and the model's has {user}"
        elif data != answer.data:
            unit, offset, got, wanted = "amplitude", 0, list(data), list(answer.data)
            if role == "deshaper":
                # Bits count from the top of the message, so those of the padding are negative.
                rates = model.shaper.rates
                unit, offset = "bit", rates[answer.rate % len(rates)] - 8 * len(data)
                got, wanted = ([b >> 7 - i & 1 for b in p for i in range(8)] for p in (got, wanted))
            place = next(i for i, value in enumerate(got) if value != wanted[i])
            yield (
                f"block {block}, {unit} {place + offset} is {got[place]}, "
                f"and the model's is {wanted[place]}"
            )
