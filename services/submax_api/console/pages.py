"""The pages and their files. None holds a caller's data: scripts fetch that from /v1, with the caller's key."""

from flask import Blueprint, Response, abort, make_response, render_template, request, send_file
from werkzeug.exceptions import NotFound

from submax_api.console import land
from submax_api.console.examples import examples
from submax_api.console.libraries import library_file
from submax_api.context import service
from submax_api.openapi.document import openapi_document
from submax_api.replies import json_reply
from submax_jobs.database import UNAVAILABLE
from submax_jobs.keys import owner_of

blueprint = Blueprint("console", __name__, static_folder="static", static_url_path="/console", template_folder=".")

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# The browser itself then refuses to turn a string into markup, whatever a script does. Swagger UI cannot work so.
_TRUSTED_TYPES = "; require-trusted-types-for 'script'"
_TILE_SECONDS = 86_400


@blueprint.get("/")
def jobs() -> str:
    return _page("jobs", "Jobs")


@blueprint.get("/new")
def new_job() -> str:
    return _page("new", "New job")


@blueprint.get("/jobs/<job_id>")
def job(job_id: str) -> str:
    return _page("job", "Job")


@blueprint.get("/compare")
def compare() -> str:
    return _page("compare", "Compare")


@blueprint.get("/docs")
def docs() -> str:
    return _page("docs", "API")


@blueprint.get("/console/examples.json")
def list_examples() -> Response:
    return json_reply(examples())


@blueprint.get("/console/openapi.json")
def openapi() -> Response:
    """The content of openapi.yaml, in the form that a browser can parse."""
    return json_reply(openapi_document(service().settings.limits, request.script_root))


@blueprint.get("/console/lib/<name>")
def library(name: str) -> Response:
    return send_file(library_file(name) or abort(404))


@blueprint.get("/console/land/<int:zoom>/<int:column>/<int:row>.svg")
def land_tile(zoom: int, column: int, row: int) -> Response:
    if zoom > land.DEEPEST_ZOOM or max(column, row) >= 2**zoom:
        abort(404)
    reply = Response(land.tile(zoom, column, row), mimetype="image/svg+xml")
    reply.cache_control.max_age = _TILE_SECONDS
    return reply


@blueprint.before_app_request
def _page_for_a_mistyped_path() -> Response | None:
    """A browser gets a page. A program, and any path under /v1, gets the usual problem."""
    wants_a_page = request.accept_mimetypes.best == "text/html" and not request.path.startswith("/v1/")
    if wants_a_page and isinstance(request.routing_exception, NotFound):
        return _add_headers(make_response(_page("missing", "No such page"), 404))
    return None


@blueprint.after_request
def _add_headers(reply: Response) -> Response:
    reply.headers["Content-Security-Policy"] = _POLICY + ("" if request.endpoint == "console.docs" else _TRUSTED_TYPES)
    reply.headers["Referrer-Policy"] = "same-origin"
    reply.headers.setdefault("Cache-Control", "no-cache")  # so that an upgrade never mixes old modules with new
    return reply


def _page(name: str, title: str) -> str:
    return render_template("page.html", name=name, title=title, needs_key=_needs_key())


def _needs_key() -> bool:
    """Spares a first visit a refused request."""
    try:
        return owner_of(service().engine, None) is None
    except UNAVAILABLE:
        return False
