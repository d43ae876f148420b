"""Puts the description together. The request's and result's schemas come from the solver's own."""

from dataclasses import replace
from functools import lru_cache

import orjson
import yaml

from submax import __version__
from submax.request import json_schemas
from submax.runtime.limits import Limits
from submax_api import datasets, exports
from submax_api.console import measure, preview, report
from submax_api.openapi import paths, schemas
from submax_api.openapi.parts import Spec, problem_responses


def openapi_document(limits: Limits, path_prefix: str = "") -> Spec:
    limits = replace(limits, seconds=float(limits.seconds))  # As the settings have it, so that both give one text.
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "submax",
            "version": __version__,
            "description": "Post a set function and a constraint. Get the best few items, and a proof of their worth.",
        },
        "servers": [{"url": path_prefix or "/"}],
        "security": [{"key": []}, {}],
        "paths": {
            **paths.job_paths(),
            **exports.PATHS,
            **report.PATHS,
            **datasets.PATHS,
            **measure.PATHS,
            **preview.PATHS,
            **paths.SERVICE_PATHS,
        },
        "components": {
            "securitySchemes": {
                "key": {"type": "http", "scheme": "bearer", "description": "Needed on /v1 once any key exists."}
            },
            "schemas": {**json_schemas(limits), **schemas.SCHEMAS, **datasets.SCHEMAS},
            "responses": problem_responses(),
        },
    }


@lru_cache(8)
def openapi_yaml(limits: Limits, path_prefix: str = "") -> str:
    # The trip through JSON leaves plain values, none of them shared, so the YAML has no tags or anchors.
    plain = orjson.loads(orjson.dumps(openapi_document(limits, path_prefix)))
    text = yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, width=120, default_flow_style=None)
    return f"# Generated from the code by `make openapi`.\n{text}"
