"""The Flask application. It checks, stores and reports; it never solves."""

from flask import Flask, Response, request

from submax_api import about, datasets, errors, exports, jobs, request_log
from submax_api.access import identify_caller
from submax_api.console import measure, pages, preview, report
from submax_api.context import Service
from submax_api.proxies import BehindProxy


def create_app(service: Service) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["submax"] = service
    app.wsgi_app = BehindProxy(app.wsgi_app, service.settings)  # type: ignore[method-assign]
    app.url_map.merge_slashes = False  # A redirect would be a reply that openapi.yaml does not list.
    request_log.install(app)
    errors.install(app)
    app.before_request(identify_caller)
    app.after_request(_add_common_headers)
    for routes in (jobs, exports, datasets, about, report, measure, preview, pages):
        app.register_blueprint(routes.blueprint)
    service.request_metrics.install(app)
    return app


def _add_common_headers(reply: Response) -> Response:
    reply.headers["X-Content-Type-Options"] = "nosniff"
    if request.path.startswith("/v1/"):
        reply.headers.setdefault("Cache-Control", "no-store")
    return reply
