"""A timing diagram of a core's ports."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from spherecore_hdl.export.drawing import ALERT, FAINT, FILL, box, document, path, text
from spherecore_hdl.export.trace import Sample
from spherecore_hdl.spec import CoreSpec, Port

_LEFT, _TOP, _ROW, _HIGH, _COLUMN, _SLOPE = 112, 52, 26, 16, 38, 2
# Of a longer stretch in which only the data changes, two clocks are shown at either end.
_LONGEST_STRETCH = 6
_DIGITS = 4


def waveform(core: CoreSpec, title: str, samples: Sequence[Sample]) -> str:
    """Draw a trace, with a column for each clock. Values are hexadecimal, and shown while valid.

    Args:
        core: The core whose ports these are.
        title: The heading.
        samples: Its trace.

    Returns:
        The text of an SVG file.
    """
    ports = [port for port in core.ports if port.name != core.reset.name]
    clocks = list(_shown(samples))
    bottom, elements = _TOP + _ROW * len(ports), [text(_LEFT - 8, _TOP - 10, "clock", anchor="end")]
    for column, clock in enumerate(clocks):
        x = _LEFT + column * _COLUMN
        label = "…" if clock is None else str(clock - 1) * (clock > 0)
        elements += [path([(x, _TOP - 4), (x, bottom)], stroke=FAINT)]
        elements += [text(x + _COLUMN / 2, _TOP - 10, label, size=10)]
    # A column that stands for skipped clocks carries on the levels of the one before it.
    shown = [samples[c if c is not None else clocks[n - 1] or 0] for n, c in enumerate(clocks)]
    skips = [column for column, clock in enumerate(clocks) if clock is None]
    for row, port in enumerate(ports):
        y = _TOP + row * _ROW
        elements += [text(_LEFT - 8, y + 13, port.name, anchor="end"), *_row(port, shown, skips, y)]
    for column in skips:
        x = _LEFT + column * _COLUMN
        elements.append(box(x + 4, _TOP - 4, _COLUMN - 8, bottom - _TOP + 4, "#f1f3f5", "none"))
    width = max(_LEFT + _COLUMN * len(clocks) + 10, 8 * len(title))
    return document(title, width, bottom + 6, elements)


def _shown(samples: Sequence[Sample]) -> Iterator[int | None]:
    """The clocks to draw, with None in place of those that are skipped."""

    def control(clock: int) -> list[int]:
        return [value for name, value in samples[clock].items() if not name.endswith("data")]

    for _, group in groupby(range(len(samples)), control):
        clocks = list(group)
        yield from clocks if len(clocks) <= _LONGEST_STRETCH else [*clocks[:2], None, *clocks[-2:]]


def _row(port: Port, samples: Sequence[Sample], skips: Sequence[int], top: int) -> list[str]:
    side, member = port.name[:7], port.name[7:]
    if port.name == "clk":
        return [_levels([1, 0] * len(samples), _COLUMN / 2, top)]
    if member in ("tvalid", "tready", "tlast"):
        return [_levels([sample[port.name] for sample in samples], _COLUMN, top)]

    # A value lasts until its handshake, so that a stalled beat shows as one.
    elements, start, middle = [], 0, top + _HIGH / 2
    for column, sample in enumerate(samples):
        valid = sample[f"{side}tvalid"]
        if valid and not sample[f"{side}tready"] and column + 1 < len(samples):
            continue
        left, right = _LEFT + start * _COLUMN, _LEFT + (column + 1) * _COLUMN
        # A grey column would hide the label.
        clear = next((_LEFT + skip * _COLUMN for skip in skips if start < skip <= column), right)
        start = column + 1
        if not valid:
            elements.append(path([(left, middle), (right, middle)]))
            continue
        upper = [(left + _SLOPE, top), (right - _SLOPE, top), (right, middle)]
        lower = [(right - _SLOPE, top + _HIGH), (left + _SLOPE, top + _HIGH), (left, middle)]
        digits = f"{sample[port.name]:0{-(-port.width // 4)}x}"
        label = digits if len(digits) <= _DIGITS else f"…{digits[1 - _DIGITS :]}"
        bad = side == "m_axis_" and sample["m_axis_tuser"] & 1
        elements.append(path(upper + lower, fill=ALERT if bad else FILL))
        elements.append(text((left + clear) / 2, top + 12, label, size=11))
    return elements


def _levels(levels: Sequence[int], width: float, top: int) -> str:
    points, start = [], float(_LEFT)
    for level, group in groupby(levels):
        end, y = start + width * len(list(group)), top + _HIGH * (1 - level)
        points += [(start, y), (end, y)]
        start = end
    return path(points)
