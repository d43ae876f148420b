"""Who may use /v1: whoever has a key; or, while there are no keys, programs and pages on this machine."""

from urllib.parse import urlsplit

from flask import g, request
from werkzeug.exceptions import Forbidden, Unauthorized

from submax_api.context import service
from submax_api.proxies import sign_of_a_proxy
from submax_jobs.keys import ANONYMOUS, owner_of
from submax_jobs.network import is_loopback


def identify_caller() -> None:
    if not request.path.startswith("/v1/"):
        return
    given = request.authorization
    key = given.token if given is not None and given.type == "bearer" else None
    owner = owner_of(service().engine, key)
    if owner is None:
        raise Unauthorized("The key is unknown or revoked." if key else "Send a key as `Authorization: Bearer KEY`.")
    if owner == ANONYMOUS:
        _refuse_other_origins()
        if not service().settings.allow_unauthenticated:
            _refuse_other_machines()
    g.caller = owner


def _refuse_other_origins() -> None:
    """A browser sends a page's requests to loopback too, and says in these headers whose page it was."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site == "same-origin":
        return  # Even where a proxy has changed Host.
    foreign = origin is not None and origin.partition("://")[2].lower() != request.headers.get("Host", "").lower()
    following_a_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    if foreign or (site in ("cross-site", "same-site") and not following_a_link):
        raise Forbidden("A web page on another origin cannot use this service. Call it from a backend.")


def _refuse_other_machines() -> None:
    """The name matters too: a page can point its own name at 127.0.0.1, and so become the same origin."""
    try:
        name = urlsplit("//" + request.headers.get("Host", "localhost")).hostname or ""
    except ValueError:
        name = ""
    advice = "Make a key with `submax keys create NAME`, or set SUBMAX_ALLOW_UNAUTHENTICATED=true."
    if sign := sign_of_a_proxy():
        raise Forbidden(f"This service has no keys, and the request came through a proxy: {sign}. {advice}")
    if not is_loopback(name) or not is_loopback(request.remote_addr or ""):
        raise Forbidden(f"With no keys this service answers only at localhost. {advice}")
