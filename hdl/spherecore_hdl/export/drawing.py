"""The few SVG elements that diagrams and waveforms are made of."""

from collections.abc import Iterable
from html import escape

INK, FAINT, FILL, ALERT = "#1f2933", "#d5dae0", "#e3edf7", "#fbdcd5"


def document(title: str, width: float, height: float, elements: Iterable[str]) -> str:
    """A picture on white, so that it also reads on a dark page."""
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="sans-serif" font-size="12" fill="{INK}">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="white"/>',
        text(10, 20, title, anchor="start", bold=True),
        *elements,
        "</svg>",
    ]
    return "".join(f"{line}\n" for line in lines)


def text(
    x: float, y: float, words: str, *, anchor: str = "middle", size: int = 12, bold: bool = False
) -> str:
    """One line of text, whose baseline is at `y`."""
    style = f'text-anchor="{anchor}" font-size="{size}"' + ' font-weight="bold"' * bold
    return f'<text x="{x:g}" y="{y:g}" {style}>{escape(words)}</text>'


def path(
    points: Iterable[tuple[float, float]], *, stroke: str = INK, fill: str | None = None
) -> str:
    """A line through some points. With `fill`, it is closed."""
    places = " ".join(f"{x:g},{y:g}" for x, y in points)
    shape = "polygon" if fill else "polyline"
    return f'<{shape} points="{places}" stroke="{stroke}" fill="{fill or "none"}"/>'


def box(x: float, y: float, width: float, height: float, fill: str, stroke: str = INK) -> str:
    """A rectangle, from its top left corner."""
    corners = (x, y), (x + width, y), (x + width, y + height), (x, y + height)
    return path(corners, stroke=stroke, fill=fill)
