"""The block diagram of a core."""

from textwrap import wrap

from spherecore_hdl.export.drawing import FILL, INK, box, document, path, text
from spherecore_hdl.spec import CoreSpec

_WIDTH, _HEIGHT, _GAP, _MARGIN, _TOP = 104, 76, 18, 64, 62
_MIDDLE = _TOP + _HEIGHT / 2


def block_diagram(core: CoreSpec) -> str:
    """Draw a core's units in a row, between its two streams.

    Args:
        core: The core.

    Returns:
        The text of an SVG file.
    """
    units, pitch = core.units, _WIDTH + _GAP
    lefts = [_MARGIN + _GAP + place * pitch for place in range(len(units))]
    end, shared = lefts[-1] + pitch, f"clk and {core.reset.name} go to every unit"
    elements = [
        box(_MARGIN + 5, _TOP - 28, end - _MARGIN - 10, _HEIGHT + 56, "white"),
        text(_MARGIN + 14, _TOP + _HEIGHT + 19, shared, anchor="start"),
        text(36, _MIDDLE - 8, "s_axis"),
        text(end + 28, _MIDDLE - 8, "m_axis"),
        *_arrow(10, lefts[0]),
    ]
    for left, unit in zip(lefts, units, strict=True):
        centre = left + _WIDTH / 2
        elements += [
            box(left, _TOP, _WIDTH, _HEIGHT, FILL),
            text(centre, _TOP + 19, unit.title, size=11, bold=True),
            *(
                text(centre, _TOP + 37 + 14 * row, line, size=11)
                for row, line in enumerate(wrap(unit.caption, 16))
            ),
            *_arrow(left + _WIDTH, end + _MARGIN - 10 if left == lefts[-1] else left + pitch),
        ]
        if unit.loops:
            up, down = centre + 30, centre - 30
            elements += [
                path([(up, _TOP), (up, _TOP - 18), (down, _TOP - 18), (down, _TOP)]),
                path([(down, _TOP), (down - 4, _TOP - 7), (down + 4, _TOP - 7)], fill=INK),
            ]
    return document(f"The {core.name}", end + _MARGIN, _TOP + _HEIGHT + 38, elements)


def _arrow(start: float, end: float) -> list[str]:
    head = (end, _MIDDLE), (end - 7, _MIDDLE - 4), (end - 7, _MIDDLE + 4)
    return [path([(start, _MIDDLE), (end, _MIDDLE)]), path(head, fill=INK)]
