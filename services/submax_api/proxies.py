"""Life behind a reverse proxy: the path prefix, and whose forwarded headers are believed."""

import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import request
from werkzeug.middleware.proxy_fix import ProxyFix

from submax_jobs.network import is_among
from submax_jobs.settings import PATH_PREFIX, Settings

_PROXIED = "submax.proxied"
# Such as X-Forwarded-For, X-Real-IP, CF-Connecting-IP, True-Client-IP, X-Original-URI and X-Envoy-Internal.
_PROXY_HEADER = re.compile(r"HTTP_(VIA|.*FORWARDED.*|.*_(REAL|CLIENT|CONNECTING)_IP|X_(ORIGINAL|ENVOY)_.*)")


class BehindProxy:
    """WSGI middleware. A path is served with or without the prefix, so a proxy may strip it and a probe omit it."""

    def __init__(self, app: WSGIApplication, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._forwarded = ProxyFix(self._under_prefix, x_for=1, x_proto=1, x_host=1, x_prefix=1)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        trusted = is_among(environ.get("REMOTE_ADDR", ""), self._settings.trusted_proxies)
        environ[_PROXIED] = trusted
        return (self._forwarded if trusted else self._under_prefix)(environ, start_response)

    def _under_prefix(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        prefix, path = self._settings.path_prefix or environ.get("SCRIPT_NAME", "").rstrip("/"), environ["PATH_INFO"]
        # It goes into links, where //host would be another site.
        environ["SCRIPT_NAME"] = prefix = prefix if PATH_PREFIX.fullmatch(prefix) else ""
        if f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return self._app(environ, start_response)


def sign_of_a_proxy() -> str | None:
    """What shows that this request was passed on, if anything does."""
    if request.environ[_PROXIED]:
        return "its address is in SUBMAX_TRUSTED_PROXIES"
    if header := next(filter(_PROXY_HEADER.fullmatch, request.environ), None):
        return f"it has the header {header.removeprefix('HTTP_').replace('_', '-').title()}"
    if request.environ.get("SERVER_PROTOCOL") == "HTTP/1.0":  # The only trace that nginx's plain proxy_pass leaves.
        return "it uses HTTP/1.0"
    return None
