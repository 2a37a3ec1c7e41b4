"""Finding and parsing design files and presets."""

import re
import tomllib
import unicodedata
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from spherecore._support.text import open_text
from spherecore.design.limits import MAX_DESIGN_FILE_BYTES
from spherecore.errors import DesignError

_PRESET_FOLDER = Path(__file__).with_name("presets")
PRESETS = tuple(sorted(path.stem for path in _PRESET_FOLDER.glob("*.toml")))

_HINTS = (
    (r";", "TOML has no semicolons: separate list entries with commas and start comments with #"),
    (r"=\s*\d+,\d", "write decimals with a point, as in 0.5, and lists in square brackets"),
    (r"=\s*\d+\s*/\s*\d", 'put a ratio in double quotes, as in code_rate = "5/6"'),
    (r"=\s*\.\d", "write a digit before the decimal point, as in 0.5"),
    (r"[^\x00-\x7f]", "it holds a character that is not ASCII; retype it"),
    (r"^[^=\[]*$", "if it is a title or a remark, start it with #"),
    (r"=\s*[A-Za-z]", 'put text in double quotes, as in name = "my_link"'),
    (r"", "write each setting once, as key = value"),
)


def read_design_file(source: str | PathLike[str]) -> dict[str, Any]:
    """Return the keys of a preset or a TOML file. A file without a name is named after itself."""
    path = find_design_file(source)
    with open_text(path) as file:
        text = file.read(MAX_DESIGN_FILE_BYTES + 1)
    if len(text) > MAX_DESIGN_FILE_BYTES:
        raise DesignError(
            f"{source} is past the {MAX_DESIGN_FILE_BYTES:,} bytes that a design file may have; "
            "check that it is the TOML file you meant"
        )
    text = plain_spaces(text)
    try:
        values = _lower_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise DesignError(f"{source}: {_explain_syntax(text, str(error))}") from None
    except RecursionError:
        raise DesignError(f"{source}: its brackets are nested too deeply; close them") from None
    except ValueError as error:
        raise DesignError(f"{source}: {error}") from None
    return {"name": _module_name(path.stem), **values}


def plain_spaces(text: str) -> str:
    """Word processors and web pages slip in spaces that TOML does not know."""
    return re.sub(r"[^\S\n]", " ", text).rstrip("\x1a")


def find_design_file(source: str | PathLike[str]) -> Path:
    if isinstance(source, str) and source.lower() in PRESETS:
        return _PRESET_FOLDER / f"{source.lower()}.toml"
    path = Path(source)
    if path.exists() and not path.is_dir():
        return path
    close = get_close_matches(str(source), PRESETS, n=1)
    raise DesignError(
        f"{str(source)!r} is neither a design file nor a preset; "
        + (f"did you mean {close[0]}?" if close else f"the presets are {', '.join(PRESETS)}")
    )


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise ValueError(f"{key.lower()!r} appears in two letter cases; write it one way")
        lowered[key.lower()] = _lower_keys(item)
    return lowered


def _explain_syntax(text: str, error: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    number = int(place[1]) if place else len(text.rstrip().split("\n"))
    line = text.split("\n")[number - 1].strip()
    hint = next(hint for pattern, hint in _HINTS if re.search(pattern, line.split("#")[0]))
    return f"line {number}, {line!r:.60}, is not valid TOML ({error.split(' (at ')[0]}); {hint}"


def _module_name(stem: str) -> str:
    plain = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    name = "_".join(re.findall(r"[A-Za-z0-9]+", plain[:48]))
    return name if name[:1].isalpha() else f"design_{name}".rstrip("_")
