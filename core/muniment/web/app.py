"""The application factory."""

from typing import Any

from litestar import Litestar, Response, get
from litestar.datastructures import State
from litestar.exceptions import HTTPException
from litestar.params import FromPath

from muniment.base.errors import Unavailable
from muniment.base.ids import format_id
from muniment.base.operator_log import log_failure
from muniment.kernel.installation import Installation
from muniment.kernel.permissions import Entrance
from muniment.plugins.own_types import update_declared_types
from muniment.web.api.framework.openapi import openapi_json
from muniment.web.api.framework.problems import answer_problem
from muniment.web.api.framework.reference import reference_page
from muniment.web.api.framework.router import PREFIX, api_router
from muniment.web.framework.mounts import Mounts
from muniment.web.framework.page_handler import AnyRequest, PageHandler
from muniment.web.framework.replies import told_of
from muniment.web.framework.request_filter import MAY_MEASURE, RequestFilter
from muniment.web.framework.session_store import SessionConfig
from muniment.web.framework.shell import Shell
from muniment.web.health import Health
from muniment.web.routes import FEATURES, api_routes

_STATELESS = {"skip_session": True, "needs": Entrance.PUBLIC}


def create_app(installation: Installation, processes: int = 1) -> Litestar:
    update_declared_types(installation)
    shell = Shell(installation, FEATURES)
    routes, vitals = api_routes(installation.plugins), Health(installation, processes)
    adapter = PageHandler(shell)

    def verdict(is_well: bool) -> Response[str]:
        text, status = ("ok\n", 200) if is_well else ("unavailable\n", 503)
        return Response(text, status_code=status, media_type="text/plain")

    @get("/healthz", sync_to_thread=True, include_in_schema=False, opt=_STATELESS)
    def health() -> Response[str]:
        return verdict(vitals.is_healthy())

    @get("/readyz", sync_to_thread=True, include_in_schema=False, opt=_STATELESS)
    def readiness() -> Response[str]:
        return verdict(vitals.is_ready())

    @get("/metrics", sync_to_thread=True, include_in_schema=False, opt=_STATELESS)
    def metrics(request: AnyRequest) -> Response[bytes]:
        if not request.scope.get(MAY_MEASURE):
            return Response(b"See metrics_addresses.\n", status_code=403, media_type="text/plain")
        return Response(vitals.as_text(), media_type="text/plain; version=0.0.4")

    @get("/static/{owner:str}/{name:str}", include_in_schema=False, opt=_STATELESS)
    async def static(owner: FromPath[str], name: FromPath[str]) -> Response[bytes]:
        if (asset := shell.assets.get(f"{owner}/{name}")) is None:
            return Response(b"", status_code=404)
        headers = {"cache-control": "public, max-age=31536000, immutable"}
        return Response(asset.content, media_type=asset.media_type, headers=headers)

    def last_resort(request: AnyRequest, error: Exception) -> Response[Any]:
        """For what goes wrong before or after a page runs, and for every error of the API."""
        if f"{request.scope['path']}/".startswith(f"{PREFIX}/"):
            return answer_problem(request, error)
        if isinstance(error, HTTPException) and error.status_code < 500:
            if error.status_code == 404 and request.method == "GET":
                return adapter.no_such_page(request)
            return Response(error.detail, status_code=error.status_code, media_type="text/plain")
        log_failure("a request failed", error)
        if isinstance(error, Unavailable):
            return Response(told_of(error).render(), status_code=503, media_type="text/plain")
        return Response("Internal Server Error", status_code=500, media_type="text/plain")

    # Browsers share cookies between ports, so each installation has a cookie of its own.
    cookie = f"muniment_{format_id(installation.id)[:6]}"
    app = Litestar(
        [
            health,
            readiness,
            metrics,
            static,
            api_router(routes, openapi_json),
            *map(adapter.route, [*shell.pages, reference_page(routes)]),
        ],
        state=State({"shell": shell, "vitals": vitals, "api_routes": routes}, deep_copy=False),
        middleware=[SessionConfig(key=cookie, installation=installation).middleware],
        exception_handlers={Exception: last_resort},
        openapi_config=None,
        logging_config=None,
    )
    mounts = Mounts(app.asgi_handler, shell)
    app.asgi_handler = RequestFilter(mounts, installation.config, vitals.note_answer, mounts.takes)
    return app
