"""The app's addresses. Their work is done in threads, so that no request waits for another."""

import json
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from robustline.studies import bundled
from robustline.studies.app import opening
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import FormProblem, problem_of
from robustline.studies.app.launcher import write_launcher
from robustline.studies.app.lines.page import model_cards
from robustline.studies.app.page import Services, Submission, render
from robustline.studies.app.storage.uploads import MAX_REQUEST_BYTES, Upload
from robustline.studies.app.storage.work import NotFoundError, Work
from robustline.studies.errors import StudyError
from robustline.studies.reports import html

_MOST_FIELDS = 50_000  # The longest line has 1,000 stations, each with a field for every input.
_MOST_FILES = 10
_SECTIONS = ("home", "analyse", "plan", "lines", "examples")
_NOT_FOUND = FormProblem("There is no such page. The work may have been moved or deleted.")

Handler = Callable[[Request, Submission], Response]


def site(services: Services) -> Starlette:
    views = _Views(services)
    both = ["GET", "POST"]
    routes = [
        Route("/", views.endpoint(views.start), methods=both),
        Route("/report.css", lambda _: Response(html.styles(), media_type="text/css")),
        Route(
            "/profiler.js", lambda _: Response(html.profiler_script(), media_type="text/javascript")
        ),
        Mount("/static", _OurFiles(packages=[("robustline.studies.app", "static")])),
        Route("/work/{name}/{tab:path}", views.endpoint(views.work), methods=both),
        Route("/{section:path}", views.endpoint(views.start), methods=both),
    ]
    return Starlette(routes=[Mount(services.root, routes=routes)])


class _OurFiles(StaticFiles):
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        if str(full_path).endswith(".js"):  # The registry of Windows may call it plain text.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


class _Views:
    def __init__(self, services: Services) -> None:
        self._services = services

    def endpoint(self, handler: Handler) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            try:
                return await run_in_threadpool(handler, request, await _submission(request))
            except HTTPException as error:  # The form is beyond the limits, or malformed.
                return self._page(
                    "failed.html", error.status_code, problem=FormProblem(error.detail)
                )
            except NotFoundError:
                return self._page("failed.html", HTTPStatus.NOT_FOUND, problem=_NOT_FOUND)
            except Exception as error:
                problem = problem_of(error, self._services.workspace.folder)
                return self._page("failed.html", HTTPStatus.BAD_REQUEST, problem=problem)

        return respond

    def start(self, request: Request, form: Submission) -> Response:
        """A page from which work begins."""
        services, section = self._services, request.path_params.get("section", "home")
        if section not in _SECTIONS:
            raise NotFoundError(section)
        problem, launcher = None, None
        try:
            if form.action == "launcher":
                launcher = write_launcher(services.commands.serving)
            elif request.method == "POST":
                work, tab = _begin(services, form)
                return RedirectResponse(self._address(work) + tab, HTTPStatus.SEE_OTHER)
        except StudyError as error:
            problem = problem_of(error, services.workspace.folder)
        return self._page(
            f"start/{section}.html",
            HTTPStatus.BAD_REQUEST if problem else HTTPStatus.OK,
            section=section,
            problem=problem,
            launcher=launcher,
            folder=services.workspace.folder,
            recent=services.workspace.recent,
            address_of=self._address,
            examples=bundled.examples,
            models=model_cards,
        )

    def work(self, request: Request, form: Submission) -> Response:
        work = self._services.workspace.find(request.path_params["name"])
        page = opening.page_of(self._services, work, request.path_params["tab"])
        if "progress" in request.query_params:
            return JSONResponse(page.progress())
        if name := request.query_params.get("download"):
            return _attachment(page.download(name), f"{work.name}-{name}")
        refusal = None
        try:
            if request.method == "POST":
                page.submit(form)
        except StudyError as error:
            refusal = problem_of(error, work.folder)
        context: dict[str, Any] = {"fields": page.fields, "section": page.section} | page.context()
        # The page itself says better why its form cannot be started.
        if refusal and not (form.action == "start" and context["problem"]):
            context["problem"] = refusal
        problems = filter(None, (context["problem"], context.get("unconfirmed")))
        context["mistaken"] = [own.key for own in problems if not own.is_question]
        return self._page(page.template, work=work, address=self._address(work), **context)

    def _address(self, work: Work) -> str:
        return f"{self._services.root}/work/{quote(work.name)}/"

    def _page(self, template: str, status: int = HTTPStatus.OK, **context: Any) -> Response:
        shared = {
            "root": self._services.root,
            "section": "",
            "fields": FormFields({}),
            "mistaken": (),
        }
        return HTMLResponse(render(template, **shared | context), status)


def _begin(services: Services, form: Submission) -> opening.Opened:
    fields = FormFields(form.fields)
    if example := fields.text("example"):
        return opening.open_example(services, example)
    if kind := fields.text("model"):
        return opening.new_line(services, kind)
    if form.action == "plan":
        return opening.new_plan(services, fields.text("title"))
    if form.action == "paste":
        return opening.open_pasted(services, form.fields.get("cells", ""))
    return opening.open_files(services, form.files.get("files", []))


async def _submission(request: Request) -> Submission:
    """A button named `set` holds fields as JSON. Of fields with one name, the last counts."""
    fields: dict[str, str] = {}
    files: dict[str, list[Upload]] = {}
    if request.method == "POST":
        limits = {"max_files": _MOST_FILES, "max_fields": _MOST_FIELDS}
        async with request.form(**limits, max_part_size=MAX_REQUEST_BYTES) as form:
            for name, value in form.multi_items():
                if not isinstance(value, UploadFile):
                    fields[name] = value
                elif value.filename:
                    files.setdefault(name, []).append(Upload(value.filename, await value.read()))
    action, chosen = fields.pop("action", ""), json.loads(fields.pop("set", "{}"))
    return Submission(fields | {name: str(text) for name, text in chosen.items()}, files, action)


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, media_type="application/octet-stream", headers=headers)
