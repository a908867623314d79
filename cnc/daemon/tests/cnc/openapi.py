"""Judges an OpenAPI description, and then replies by it: DESCRIPTION (PATH REPLY)..."""

import json
import sys
from pathlib import Path

from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

description = json.loads(Path(sys.argv[1]).read_text())
validate(description)
for path, reply in zip(sys.argv[2::2], sys.argv[3::2], strict=True):
    content = description["paths"][path]["get"]["responses"]["200"]["content"]
    schema = content["application/yang-data+json"]["schema"]
    validator = Draft202012Validator({**schema, "components": description["components"]})
    validator.validate(json.loads(reply))
    name = next(iter(json.loads(reply)))
    assert not validator.is_valid({name: {"colour": "red"}})
