# amaranth: UnusedElaboratable=no
"""The Python part of the public surface: names, arguments, defaults and attributes."""

import dataclasses
import inspect
import re
from functools import cache
from importlib import import_module
from pathlib import PurePath

from pydantic import BaseModel

from spherecore import Design, NotACodewordError, NrLdpc, Shaper
from spherecore.baselines import Ccdm, ParallelCcdm, Pdm, PerChannelEss, UnshapedLink
from spherecore.innovation import XOR, InnovationShaper
from spherecore.ldpc import CodeBlock, MinSum
from spherecore.link import FixedPointLink, Link, PasLink, Qam
from spherecore_hdl import DeshaperCore, ReceiverCore, ShaperCore, TransmitterCore
from spherecore_hdl.ldpc import Decoder, DecoderCore, Encoder, EncoderCore
from spherecore_sim.fer import FerSettings

MODULES = [
    "spherecore",
    "spherecore.baselines",
    "spherecore.divergence",
    "spherecore.files",
    "spherecore.innovation",
    "spherecore.ldpc",
    "spherecore.ldpc.plain",
    "spherecore.link",
    "spherecore.tuning",
    "spherecore_hdl",
    "spherecore_hdl.ldpc",
    "spherecore_sim.fer",
    "spherecore_sim.figures",
]
TOY, LINK = Design.load("toy"), Design.load("ess-8ask-96-ice40")
BLOCK = CodeBlock(NrLdpc(2, 2), 40)
# For each class that documents attributes which only an instance has.
INSTANCES = {
    Ccdm: lambda: Ccdm([2, 1]),
    CodeBlock: lambda: BLOCK,
    Decoder: lambda: instance(DecoderCore).decoder,
    DecoderCore: lambda: DecoderCore(BLOCK, MinSum(), 1, 1, 1),
    DeshaperCore: lambda: DeshaperCore(TOY),
    Encoder: lambda: Encoder(BLOCK, 1, 1),
    EncoderCore: lambda: EncoderCore(BLOCK, 1, 1),
    FixedPointLink: lambda: FixedPointLink(LINK),
    InnovationShaper: lambda: InnovationShaper(Shaper(TOY)),
    Link: lambda: instance(PasLink),
    NotACodewordError: lambda: NotACodewordError("bad"),
    NrLdpc: lambda: instance(PasLink).code,
    ParallelCcdm: lambda: ParallelCcdm(LINK),
    PasLink: lambda: PasLink(LINK),
    Pdm: lambda: Pdm(LINK),
    PerChannelEss: lambda: PerChannelEss(LINK),
    Qam: lambda: instance(PasLink).qam,
    ReceiverCore: lambda: ReceiverCore(LINK),
    Shaper: lambda: Shaper(TOY),
    ShaperCore: lambda: ShaperCore(TOY),
    TransmitterCore: lambda: TransmitterCore(LINK),
    UnshapedLink: lambda: UnshapedLink(LINK),
}
# Arguments whose default is pinned by what happens without them, and not by the signature. One
# that comes to mean "as the design says, or else the old value" belongs here.
DEFAULTS_IN_EFFECT = {
    "spherecore.link.PasLink.__init__(code_rate)": lambda: _code_rate(instance(PasLink)),
    # It carries the data of the shaped link at that rate.
    "spherecore.baselines.UnshapedLink.__init__(code_rate)": lambda: (
        (instance(UnshapedLink).data_bits - instance(PasLink).data_bits)
        / instance(PasLink).sent_bits
        + _code_rate(instance(PasLink))
    ),
    "spherecore_sim.fer.FerSettings.__init__(code_rate)": lambda: FerSettings().code_rate,
    "spherecore_sim.fer.FerSettings.__init__(decoder)": lambda: FerSettings().decoder,
    "spherecore_sim.fer.FerSettings.__init__(max_iterations)": lambda: FerSettings().max_iterations,
}


@cache
def instance(cls):
    assert cls in INSTANCES, (
        f"add a {cls.__name__} to INSTANCES, so that its attributes are checked"
    )
    return INSTANCES[cls]()


def _code_rate(link):
    return link.code.message_bits / link.sent_bits


def public_objects():
    """Each public name in full, with its value. A class is followed by its members."""
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from _with_members(f"{module.__name__}.{name}", getattr(module, name))


def _with_members(name, value):
    yield name, value
    for owner in _own_classes(value):
        for member in vars(owner):
            if member == "__init__" or not member.startswith(("_", "model_")):
                found = getattr(value, member)
                yield from _with_members(f"{name}.{member}", getattr(found, "__func__", found))


def _own_classes(value):
    bases = value.__mro__ if inspect.isclass(value) else ()
    return [base for base in bases if base.__module__.startswith("spherecore")]


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [parameter for parameter in found if parameter.name not in ("self", "cls")]


def fields(cls):
    if issubclass(cls, BaseModel):
        return list(cls.model_fields)
    found = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return [field.name for field in found if field.name[0] != "_"]


def documented(value, heading):
    """The names under a heading of the value's docstring, such as "Args"."""
    # A method may inherit its docstring, but a class would get that of Pydantic's base.
    text = (
        inspect.cleandoc(value.__doc__ or "") if inspect.isclass(value) else inspect.getdoc(value)
    )
    section = re.search(rf"^{heading}:\n((?: .*\n|\n)*)", f"{text}\n", re.M)
    return re.findall(r"^    \**(\w+)(?: \(.*?\))?:", section[1], re.M) if section else []


def shown(default):
    """A default as text that is the same on every run."""
    if isinstance(default, BaseModel):
        return type(default).__name__ + str(default.model_dump(exclude_defaults=True) or "()")
    if isinstance(default, PurePath):
        return repr(default.as_posix())
    if isinstance(default, float):
        return f"{default:.3g}"  # A code's true rate is only close to the one asked for.
    if default is XOR:
        return "XOR"
    if inspect.isfunction(default):
        return "a function"
    return default.__name__ if inspect.isclass(default) else repr(default)


def python_names():
    for name, value in public_objects():
        yield f"python {name}"
        if inspect.isfunction(value):
            yield from _arguments(name, value)
        if inspect.isclass(value):
            yield from (f"python {name}.{each}" for each in (*fields(value), *_attributes(value)))


def _arguments(name, function):
    for place, parameter in enumerate(parameters(function)):
        if parameter.name.startswith("_"):
            continue
        where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else place
        optional = parameter.default is not parameter.empty
        yield f"python {name}({parameter.name}: {where}{', optional' * optional})"
        if optional:
            argument = f"{name}({parameter.name})"
            in_effect = DEFAULTS_IN_EFFECT.get(argument)
            yield f"default {argument} = {shown(in_effect() if in_effect else parameter.default)}"


def _attributes(cls):
    """The documented ones, each of which must exist, and the fields of those that are streams."""
    for name in (each for owner in _own_classes(cls) for each in documented(owner, "Attributes")):
        if name not in fields(cls) and not hasattr(cls, name):
            value = getattr(instance(cls), name)
            if hasattr(value, "payload"):
                yield from (f"{name}.{member}" for member in value.signature.members)
                members = getattr(value.payload.shape(), "members", ())
                yield from (f"{name}.payload.{field}" for field in members)
        yield name
