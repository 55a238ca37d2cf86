"""Config files as people save them, read into nested dicts of text and merged."""

import codecs
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import TEMPERATURES

EMPTY = (None, "", "~", "null", "Null", "NULL")
_OTHER_FORM = TEMPERATURES | {temperature: name for name, temperature in TEMPERATURES.items()}


def decode(raw: bytes) -> str:
    """Follow a byte-order mark. A legacy code page can differ from UTF-8 only in comments."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", errors="replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _split_by_comma(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether two nodes are the halves of something like 0,05."""
    return (
        isinstance(left, yaml.ScalarNode)
        and isinstance(right, yaml.ScalarNode)
        and left.value.lstrip("+-").isdigit()
        and right.value[:1].isdigit()
        and "." not in right.value
        and right.start_mark.index == left.end_mark.index + 1
    )


def _decimal_comma(key: str, left: yaml.Node, right: yaml.Node) -> ShuttleError:
    return ShuttleError(
        f"{key} has {left.value},{right.value}, which looks like a decimal comma. "
        f"Write {left.value}.{right.value}, and put a space after each comma between values."
    )


def _plain(node: yaml.Node, key: str) -> Any:
    """Scalars stay text, so that YAML 1.1 cannot read 010 as 8, or 1e-3 as a word."""
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode):
        pairs = list(pairwise(node.value))
        # [0,1,2] is a tight list, but [0,5, 1] and [1,05] have a comma inside a number.
        spaced = any(b.start_mark.index > a.end_mark.index + 1 for a, b in pairs)
        for left, right in pairs:
            if _split_by_comma(left, right) and (spaced or right.value.startswith("0")):
                raise _decimal_comma(key, left, right)
        return [_plain(item, key) for item in node.value]
    prefix = f"{key}." if key else ""
    for (name, value), (following, _) in pairwise(node.value):
        if _split_by_comma(value, following):
            raise _decimal_comma(f"{prefix}{name.value}", value, following)
    mapping: dict[str, Any] = {}
    for name, value in node.value:
        text = str(name.value)
        plain = _plain(value, prefix + text)
        if text in mapping:
            raise ShuttleError(
                f"{prefix}{text} is given twice, as {mapping[text]} and on line "
                f"{name.start_mark.line + 1} as {plain}. Remove the duplicate key."
            )
        mapping[text] = plain
    return mapping


def with_source(error: ShuttleError | str, source: str | None) -> ShuttleError:
    return ShuttleError(f"{str(error).removesuffix('.')} ({source})." if source else str(error))


def read_file(path: Path) -> dict[str, Any]:
    """The keys of one YAML or JSON file."""
    try:
        # Word processors and web pages leave no-break spaces, and DOS an end-of-file mark.
        text = decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
        node = yaml.compose(text, Loader=yaml.BaseLoader)
        content = None if node is None else _plain(node, "")
    except OSError as error:
        raise ShuttleError(f"{path} cannot be read: {error.strerror}.") from None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise ShuttleError(
            f"{path.name} is not valid YAML{f' at line {mark.line + 1}' if mark else ''}: "
            f"{getattr(error, 'problem', error)}. Check the brackets, and indent with spaces."
        ) from None
    except ShuttleError as error:
        raise with_source(error, path.name) from None
    if content in EMPTY:
        return {}
    if not isinstance(content, dict):
        raise ShuttleError(f"{path.name} holds no keys. Write lines such as `seed: 1809`.")
    return content


def merge(layers: Iterable[tuple[str, Mapping[str, Any]]]) -> tuple[dict[str, Any], dict[str, str]]:
    """Overlay named layers. Also return the layer that each dotted key came from.

    A section merges key by key, so a sweep is replaced whole. An occupation or a temperature
    replaces the other form of itself from an earlier layer.
    """
    merged: dict[str, Any] = {}
    sources: dict[str, str] = {}
    for source, layer in layers:
        for key, value in layer.items():
            sources[key] = source
            earlier = merged.get(key)
            if isinstance(value, Mapping):
                section = dict(earlier) if isinstance(earlier, Mapping) else {}
                if key == "model":
                    for name in value.keys() & _OTHER_FORM:
                        section.pop(_OTHER_FORM[name], None)
                merged[key] = section | dict(value)
                sources |= {f"{key}.{name}": source for name in value}
            elif not (isinstance(earlier, Mapping) and value in EMPTY):
                merged[key] = value
    return merged, sources
