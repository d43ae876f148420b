"""The pages and their files. None holds a caller's data: scripts fetch that from /v1, with the caller's key."""

from flask import Blueprint, Response, render_template, request

from submax_api.console.examples import examples
from submax_api.context import service
from submax_api.openapi.document import openapi_document
from submax_api.replies import json_reply
from submax_jobs.database import UNAVAILABLE
from submax_jobs.keys import owner_of

blueprint = Blueprint("console", __name__, static_folder="static", static_url_path="/console", template_folder=".")

# With Trusted Types the browser itself refuses to turn a string into markup, whatever a script does.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)


@blueprint.get("/")
def jobs() -> str:
    return _page("jobs", "Jobs")


@blueprint.get("/new")
def new_job() -> str:
    return _page("new", "New job")


@blueprint.get("/jobs/<job_id>")
def job(job_id: str) -> str:
    return _page("job", "Job")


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


@blueprint.after_request
def _add_headers(reply: Response) -> Response:
    reply.headers["Content-Security-Policy"] = _POLICY
    reply.headers["Referrer-Policy"] = "same-origin"
    reply.headers["Cache-Control"] = "no-cache"  # so that an upgrade never mixes old modules with new
    return reply


def _page(name: str, title: str) -> str:
    return render_template("page.html", name=name, title=title, needs_key=_needs_key())


def _needs_key() -> bool:
    """Spares a first visit a refused request."""
    try:
        return owner_of(service().engine, None) is None
    except UNAVAILABLE:
        return False
