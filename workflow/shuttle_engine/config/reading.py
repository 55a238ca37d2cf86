"""Config files as people save them, read into nested dicts of text."""

import json
import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from shuttle_engine.encoding import decode
from shuttle_engine.errors import ShuttleError

# YAML refuses these even in a comment, so they are replaced. A value that had one fails later.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.lower() in ("", "~", "null"))


def _split_by_comma(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether two nodes are the halves of something like 0,05."""
    return (
        isinstance(left, yaml.ScalarNode)
        and isinstance(right, yaml.ScalarNode)
        and not (left.style or right.style)  # neither is quoted
        and left.value.lstrip("+-").isdigit()
        and right.value[:1].isdigit()
        and "." not in right.value
        and right.start_mark.index == left.end_mark.index + 1
    )


def comma_readings(text: str, listed: bool = False) -> str:
    """Advice on how to write digits around a comma: as a decimal, thousands or two values."""
    readings = [f"{text.replace(',', '.')} for a decimal"] if text.count(",") == 1 else []
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
        readings.append(f"{text.replace(',', '')} for thousands")
    if listed or not text.partition(",")[2].startswith("0"):
        spaced = text.replace(",", ", ")
        readings.append(f"{spaced} for two values" if listed else f"[{spaced}] where a list fits")
    return ", or ".join(readings) or "it without commas"


def _decimal_comma(key: str, left: yaml.Node, right: yaml.Node, listed: bool) -> ShuttleError:
    return ShuttleError(
        f"{key} has {left.value},{right.value}, which looks like a decimal comma. "
        f"Write {comma_readings(f'{left.value},{right.value}', listed)}."
    )


def _plain(node: yaml.Node, key: str) -> Any:
    """Scalars stay text, so that YAML 1.1 cannot read 010 as 8, or 1e-3 as a word."""
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode):
        pairs = list(pairwise(node.value))
        # [0,1,2] is a tight list, but [0,5, 1] and [1,05] have a comma inside a number.
        spaced = any(
            b.start_mark.line == a.end_mark.line and b.start_mark.index > a.end_mark.index + 1
            for a, b in pairs
        )
        for left, right in pairs:
            if _split_by_comma(left, right) and (spaced or re.match(r"0\d", right.value)):
                raise _decimal_comma(key, left, right, listed=True)
        return [_plain(item, key) for item in node.value]
    prefix = f"{key}." if key else ""
    for (name, value), (following, after) in pairwise(node.value):
        if _split_by_comma(value, following) and after.value == "":
            raise _decimal_comma(f"{prefix}{name.value}", value, following, listed=False)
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
    return _with_merge_key(mapping, key)


def _with_merge_key(mapping: dict[str, Any], key: str) -> dict[str, Any]:
    """`<<: *anchor` supplies the keys that the mapping lacks."""
    merged = mapping.pop("<<", [])
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, dict):
            raise ShuttleError(f"{key}.<< is {other}, but it must be an alias of some keys.")
        mapping = other | mapping
    return mapping


def as_text(path: Path) -> str:
    """The file as text that a YAML parser takes."""
    # Word processors and web pages leave no-break spaces, and DOS an end-of-file mark.
    text = decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a\0")
    with suppress(ValueError, RecursionError):  # JSON may be indented with tabs, and YAML not
        json.loads(text)
        text = text.replace("\t", " ")
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def with_source(error: ShuttleError | str, source: str | None) -> ShuttleError:
    return ShuttleError(f"{str(error).removesuffix('.')} ({source})." if source else str(error))


def read_file(path: Path) -> dict[str, Any]:
    """The keys of one YAML or JSON file."""
    try:
        node = yaml.compose(as_text(path), Loader=yaml.BaseLoader)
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
    if is_empty(content):
        return {}
    if not isinstance(content, dict):
        raise ShuttleError(f"{path.name} holds no keys. Write lines such as `seed: 1809`.")
    return content
