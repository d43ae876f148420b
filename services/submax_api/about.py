"""The routes that describe the service itself."""

import logging

from flask import Blueprint, Response, request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from werkzeug.exceptions import ServiceUnavailable

from submax.request.catalog import catalog
from submax_api.context import service
from submax_api.metrics import render_metrics
from submax_api.openapi.document import openapi_yaml
from submax_api.replies import json_reply
from submax_jobs.disk_space import require_room
from submax_jobs.errors import SetupError
from submax_jobs.presence import read_workforce
from submax_jobs.schema import require_ready
from submax_jobs.tallies import read_figures

log = logging.getLogger(__name__)

blueprint = Blueprint("about", __name__)


@blueprint.get("/v1/catalog")
def get_catalog() -> Response:
    return json_reply(catalog())


@blueprint.get("/healthz")
def health() -> Response:
    return json_reply({"status": "ok"})


@blueprint.get("/readyz")
def readiness() -> Response:
    try:
        require_ready(service().engine)
    except SetupError as error:
        raise ServiceUnavailable(str(error)) from None
    require_room(service().engine)
    if cause := service().broker.fault():
        log.warning("broker unavailable", extra={"cause": cause})
        raise ServiceUnavailable("The broker is not answering. Jobs are still accepted, and run when it is back.")
    return json_reply({"status": "ok"})


@blueprint.get("/metrics")
def metrics() -> Response:
    figures, workforce = read_figures(service().engine), read_workforce(service().broker)
    text = render_metrics(figures, workforce, service().request_metrics.series())
    return Response(text, content_type=CONTENT_TYPE_PLAIN_0_0_4)


@blueprint.get("/openapi.yaml")
def openapi() -> Response:
    return Response(openapi_yaml(service().settings.limits, request.script_root), content_type="application/yaml")
