"""Requests as JSON: their schemas, and the way from one to a problem."""

from submax.request.document import json_schemas, request_examples
from submax.request.reading import Outline, check_request, load_problem

__all__ = ["Outline", "check_request", "json_schemas", "load_problem", "request_examples"]
