"""Prints openapi.yaml."""

import sys

from submax.runtime.limits import Limits
from submax_api.openapi.document import openapi_yaml

sys.stdout.buffer.write(openapi_yaml(Limits()).encode())
