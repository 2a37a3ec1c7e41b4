"""Lists what programs may rely on, one promise a line.

After adding to it on purpose, run `python tests/public_surface.py >> tests/data/surface.txt`.
That file only grows: a line that no longer holds is a broken promise.
"""

import dataclasses
import json
from contextlib import chdir
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

import click
from click.testing import CliRunner
from pydantic import BaseModel

from public_names import python_names, shown
from spherecore import PRESETS, Design
from spherecore_cli.main import cli
from spherecore_hdl import generate
from spherecore_hdl.catalog import spec_of
from spherecore_sim.figures.published import Comparison
from spherecore_sim.speed.decoders import DecoderSpeed
from spherecore_sim.speed.shapers import ShaperSpeed

PROMISED = Path(__file__).with_name("data") / "surface.txt"
# The slow commands' keys are pinned by their own tests, and those of their rows by ROWS.
REPORTS = [
    "info markov-8ask-96",
    "init link --gains 1 --rate 1.5 --block-length 8",
    "tune link.toml --max-penalty-db 0.5",
    "shape ess-8ask-96 link.toml link.shaped",
    "deshape ess-8ask-96 link.shaped copy.toml",
    "generate toy",
    "rate-loss --block-length 10",
    "fer --block-length 44 --scheme pdm --snr 15 --max-frames 2 --workers 1",
    "air ess-8ask-96 --snr 13",
    "modulate ess-8ask-96 --frames 3 -o sent",
    "score sent sent/symbols.npy",
]


ROWS = {
    "bench shapers": ShaperSpeed,
    "bench decoders": DecoderSpeed,
    "reproduce numbers": Comparison,
}
# Flags whose default is pinned by what the command does without them, and not by what Click holds.
# One that comes to mean "as the design says, or else the old value" belongs here.
FLAGS_IN_EFFECT = {
    "fer --code-rate": lambda: reports()["fer"]["settings"]["code_rate"],
    "fer --decoder": lambda: reports()["fer"]["settings"]["decoder"],
    "fer --max-iterations": lambda: reports()["fer"]["settings"]["max_iterations"],
}


def commands():
    yield from (f"preset {preset}" for preset in PRESETS)
    context = click.Context(cli)
    for name in cli.list_commands(context):
        for parameter in cli.get_command(context, name).params:
            yield from (f"command {name} {flag}" for flag in parameter.opts)
            main = next(
                (flag for flag in parameter.opts if flag.startswith("--")), parameter.opts[-1]
            )
            yield from _default(f"{name} {main}", parameter)
            for choice in getattr(parameter.type, "choices", ()):
                yield f"command {name} {main} {choice}"


def _default(name, parameter):
    if name in FLAGS_IN_EFFECT:
        yield f"default command {name} = {shown(FLAGS_IN_EFFECT[name]())}"
    elif not parameter.required:
        yield f"default command {name} = {shown(parameter.to_info_dict()['default'])}"


def design_keys(section=Design, prefix=""):
    for name, field in section.model_fields.items():
        key = f"{prefix}{field.validation_alias or name}"
        yield f"design {key}"
        for inner in _sections(field.annotation):
            yield from design_keys(inner, f"{key}.")
        if not field.is_required():
            default = field.get_default(call_default_factory=True)
            yield f"default design {key} = {shown(default)}"


def _sections(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


@cache
def reports():
    """Each quick command's JSON, and the manifest."""
    found = {}
    with TemporaryDirectory() as folder, chdir(folder):
        for line in REPORTS:
            result = CliRunner().invoke(cli, [*line.split(), "--json"], catch_exceptions=False)
            found[line.split()[0]] = json.loads(result.stdout)
        return found | {"manifest": json.loads(Path("build/toy/toy.json").read_text())}


def json_keys():
    for name, report in reports().items():
        yield from _keys("manifest " if name == "manifest" else f"json {name} ", report)
    for name, row in ROWS.items():
        yield from (f"json {name}.{field.name}" for field in dataclasses.fields(row))


def _keys(prefix, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}{key}"
            yield from _keys(f"{prefix}{key}.", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(prefix, item)


def verilog_ports():
    designs = {
        "toy": Design.load("toy"),
        "two rates": Design.load("ess-8ask-96-ice40").replace(
            message_bits=(111, 120), hardware={"lanes": 8}
        ),
    }
    for label, design in designs.items():
        with TemporaryDirectory() as folder:
            generate(design, folder)
            for role in ("shaper", "deshaper"):
                text = Path(folder, f"{design.name}_{role}.v").read_text()
                for line in text[text.index("\nmodule") : text.index(");")].split("\n")[1:-1]:
                    if not line.lstrip().startswith("(*"):
                        yield f"verilog {label}, {role}: {' '.join(line.rstrip(',(').split())}"


def coded_ports():
    """Those of the cores that a link defines, which take too long to write out here."""
    for core in ("encoder", "decoder", "transmitter", "receiver"):
        for port in spec_of(Design.load("pas-3x264"), core).ports:
            yield f"port pas-3x264, {core}: {port.name}, {port.width} bits"


def surface():
    parts = python_names, commands, design_keys, json_keys, verilog_ports, coded_ports
    return {line for part in parts for line in part()}


if __name__ == "__main__":
    for line in sorted(surface() - set(PROMISED.read_text().splitlines())):
        print(line)
