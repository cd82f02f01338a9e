"""The JSON schema of a case file, generated from the classes that validate it."""

from itertools import combinations, product
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from coilworks.cases.loading import NETWORK_TABLES, SYSTEM_TABLES
from coilworks.components.coil.lumped_coil import ConductanceCoil
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OTHER_SPELLINGS
from coilworks.inputs.circuiting import Circuiting
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.compressor_map import CompressorMap
from coilworks.systems.assembly import CASE_FORMAT, Case
from coilworks.systems.model import NetworkCase
from coilworks.systems.network.kinds import CLASSES, KINDS, MicrochannelTable, table_of
from coilworks.systems.network.tables import STUDY_TABLES
from coilworks.systems.ready.system import SystemCase
from coilworks.systems.rig.rig import CoilCase

_SIZED = ("rows", "tubes_per_row", "tube_length")  # a case with [size] may leave these out
_FILE_KEYS = {
    "file": {"type": "string", "description": "A file, relative to the case."},
    "sheet": {"type": "string", "description": "The sheet to read in a workbook."},
}


def case_schema() -> dict[str, Any]:
    """Keys, types and choices, for editors. Units and geometry are checked on loading."""
    tables: list[type[Input]] = [CoilCase, SystemCase, NetworkCase]
    tables += [*dict.fromkeys(map(table_of, CLASSES)), MicrochannelTable]
    found, definitions = models_json_schema(
        [(each, "validation") for each in tables],
        schema_generator=_CaseFileSchema,
    )
    references = {kind: reference for (kind, _), reference in found.items()}
    also = {"compressor": KINDS["map_compressor"], "lumped_coil": ConductanceCoil}
    forms = {
        name: [references[table_of(e)] for e in (kind, also.get(name)) if e]
        for name, kind in KINDS.items()
    }
    for name in ("coil", "frost_coil"):
        forms[name].append(references[MicrochannelTable])
    definitions["$defs"]["NetworkCase"]["properties"]["components"]["additionalProperties"] = {
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(KINDS)}},
        "allOf": [
            {"if": {"properties": {"kind": {"const": name}}}, "then": {"anyOf": each}}
            for name, each in forms.items()
        ],
    }
    return {
        "$schema": _CaseFileSchema.schema_dialect,
        "title": f"coilworks case, format {CASE_FORMAT}",
        "description": "A quantity is a number in SI, or a string with a number and its unit.",
        "type": "object",
        "if": {"anyOf": [{"required": [name]} for name in NETWORK_TABLES]},
        "then": references[NetworkCase],
        "else": {
            "if": {"anyOf": [{"required": [name]} for name in SYSTEM_TABLES]},
            "then": references[SystemCase],
            "else": references[CoilCase],
        },
        **definitions,
    }


class _CaseFileSchema(GenerateJsonSchema):
    """Describes files rather than objects: TOML has no null, and a case may name other files."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        described = super().default_schema(schema)
        return {key: value for key, value in described.items() if value is not None}

    def literal_schema(self, schema: Any) -> JsonSchemaValue:
        described = super().literal_schema(schema)
        if choices := described.get("enum"):
            choices += [other for other, usual in OTHER_SPELLINGS.items() if usual in choices]
        return described

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        described, kind = super().model_schema(schema), schema["cls"]
        keys = described["properties"]
        described["description"] = described.get("description", "").partition("\n\n")[0]
        keys |= {other: keys[key] for other, key in kind.other_names.items()}
        rules = _rules(kind)
        if kind is CoilDesign:
            described["required"] = [key for key in described["required"] if key not in _SIZED]
        for key in [key for key in described.get("required", ()) if _stand_ins(kind, key)]:
            described["required"].remove(key)
            rules.append(_needs(kind, key))
        if rules:
            described["allOf"] = rules
        if issubclass(kind, Case):
            keys["format"]["maximum"] = CASE_FORMAT
            for name in STUDY_TABLES:
                keys[name] = {"type": "object", "description": f"Read by `coilworks {name}`."}
        rounded = {"allOf": [_needs(CoilDesign, key) for key in _SIZED]}
        whole = {"if": {"required": ["passes"]}, "else": rounded}
        for name in {"coil", "second_coil"} & keys.keys():
            if (kind, name) == (CoilCase, "coil"):
                described |= {"if": {"required": ["size"]}, "else": {"properties": {name: whole}}}
            else:
                keys[name] |= whole
        if kind is Circuiting:
            named = {"type": "object", "required": ["file"], "additionalProperties": False}
            keys["matrix"]["anyOf"].append(named | {"properties": _FILE_KEYS})
        if kind is CompressorMap:
            keys |= _FILE_KEYS | {"columns": {"type": "array", "items": {"type": "string"}}}
            typed = {key: described.pop(key) for key in ("required", "allOf")}
            described |= {"type": ["object", "string"], "if": {"required": ["file"]}, "else": typed}
        return described


def _stand_ins(kind: type[Input], key: str) -> list[str]:
    """The keys that may be given in place of one."""
    rivals = sorted(rival for choice in kind.alternatives for rival in choice.rivals(key))
    return rivals + [other for other, own in kind.other_names.items() if own in (key, *rivals)]


def _needs(kind: type[Input], key: str) -> dict[str, Any]:
    return {"anyOf": [{"required": [each]} for each in (key, *_stand_ins(kind, key))]}


def _rules(kind: type[Input]) -> list[dict[str, Any]]:
    """A table's alternatives. Where a key has two meanings, only loading can tell."""
    rules: list[dict[str, Any]] = []
    for choice in kind.alternatives:
        if any(choice.given([key]) and not choice.given([to]) for key, to in kind.by_unit.items()):
            continue
        pairs = (pair for two in combinations(choice.options, 2) for pair in product(*two))
        rules.append({"not": {"anyOf": [{"required": list(pair)} for pair in pairs]}})
        if choice.required:
            rules.append({"anyOf": [{"required": [k]} for keys in choice.options for k in keys]})
    return rules
