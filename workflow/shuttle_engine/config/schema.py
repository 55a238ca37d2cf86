"""The config's JSON schema, for editors. `make schema` writes it to workflow/schemas/."""

import json
import re
from typing import Any

from shuttle_engine.config.bundle import ROOT
from shuttle_engine.config.settings import Config

_OFF = {"enum": ["off", False, None]}


def _comments() -> dict[tuple[str, str], str]:
    """The comment beside each key of config.yaml, by its section and its name."""
    found, section = {}, ""
    for line in (ROOT / "config.yaml").read_text(encoding="utf-8").splitlines():
        if match := re.match(r"(  )?(\w+):[^#]*(?:# (.*))?", line):
            nested, key, comment = match.groups()
            section = section if nested else key
            if comment:
                found[section if nested else "", key] = comment
    return found


def schema() -> dict[str, Any]:
    result = Config.model_json_schema()
    keys, sections = result["properties"], result["$defs"]
    for (section, key), comment in _comments().items():
        if not section:
            keys[key]["description"] = comment
        elif reference := keys[section].get("$ref"):
            sections[reference.rpartition("/")[2]]["properties"][key]["description"] = comment
    for name, entry in (
        ("sweeps", "#/$defs/Sweep"),
        ("records", "#/$defs/Record"),
        ("scenarios", "#"),
    ):
        entries = {"type": "object", "additionalProperties": {"anyOf": [{"$ref": entry}, _OFF]}}
        keys[name] = {"anyOf": [entries, _OFF]}
    keys["inherit"] = {"type": "boolean", "description": "false ignores every earlier layer"}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | result


if __name__ == "__main__":
    print(json.dumps(schema(), indent=1))
