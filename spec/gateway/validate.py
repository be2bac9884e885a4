"""Holds JSON against an OpenAPI document, with python3-jsonschema.

Standard input is {"document": ..., "cases": [{"path", "status", "body"}]}, where no status means a request.
Prints a line for each case: "valid", or why not. Every schema must itself be valid, and every reference must resolve.
"""
import json
import re
import sys

from jsonschema import Draft202012Validator, RefResolver

given = json.load(sys.stdin)
document = given["document"]
resolver = RefResolver.from_schema(document)

for reference in set(re.findall(r'"\$ref": "(.*?)"', json.dumps(document))):
    resolver.resolve(reference)
for schema in document["components"]["schemas"].values():
    Draft202012Validator.check_schema(schema)

for case in given["cases"]:
    operation = document["paths"][case["path"]]["post"]
    if "status" in case:
        described = operation["responses"].get(str(case["status"]), operation["responses"]["default"])
    else:
        described = operation["requestBody"]
    if "$ref" in described:
        described = resolver.resolve(described["$ref"])[1]
    validator = Draft202012Validator(described["content"]["application/json"]["schema"], resolver=resolver)
    error = next(validator.iter_errors(json.loads(case["body"])), None)
    print("valid" if error is None else f"{case['path']} at {list(error.absolute_path)}: {error.message[:200]}")
