"""Listening on this computer's own address, and opening the browser there."""

import os
import secrets
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import uvicorn
from threadpoolctl import threadpool_limits

from robustline.studies import bundled
from robustline.studies.app.guard import Admission, Guard
from robustline.studies.app.page import Commands, Services, render
from robustline.studies.app.routes import site
from robustline.studies.app.storage.work import Workspace
from robustline.studies.app.working.jobs import Jobs
from robustline.studies.errors import StudyError
from robustline.studies.reports import html
from robustline.studies.tasks.analyze import analyze

HOST = "127.0.0.1"
_GRACE_SECONDS = 2  # For requests that are under way when the app is stopped.
_OPENING_SECONDS = 60  # Time enough for a browser to start. A closed console runs no clean-up.


def serve(
    folder: Path, port: int, commands: Commands, *, browser: bool, announce: Callable[[str], None]
) -> None:
    """Run the app until it is interrupted.

    Args:
        folder: Where the work is kept.
        port: 0 takes a free one.
        announce: Given the link with its token, as soon as that can be opened.
    """
    with ExitStack() as stack:
        listener = stack.enter_context(_listening(port))
        admission = Admission(
            host=f"{HOST}:{listener.getsockname()[1]}",
            token=secrets.token_urlsafe(32),
            root=f"/{secrets.token_urlsafe(12)}",
        )
        jobs = stack.enter_context(closing(Jobs()))
        services = Services(Workspace(folder), jobs, commands, admission.root)
        config = uvicorn.Config(
            Guard(site(services), admission),
            log_level="warning",
            access_log=False,  # It would hold the token.
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        announce(admission.link)
        if browser:
            stack.enter_context(_opened_in_browser(admission.link))
        with suppress(KeyboardInterrupt):
            _warm_up()
            # The matrices are small. Beside a search, threads would mostly wait for each other.
            with threadpool_limits(1, "blas"):
                uvicorn.Server(config).run([listener])


def _warm_up() -> None:
    """Load the heavy libraries while the browser starts, and not at the user's first change."""
    html.sections(analyze(bundled.examples()["moulding-results"].path).report())


def _listening(port: int) -> socket.socket:
    # The protocol is named, or asyncio would not send small replies at once.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if sys.platform == "win32":  # There, another user's program could otherwise share the port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    else:  # A restart need not wait for the old connections to expire.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise StudyError(
            f"Port {port} cannot be used: {error.strerror}. Choose another, or 0 for a free one."
        ) from None
    return listener


@contextmanager
def _opened_in_browser(link: str) -> Iterator[None]:
    """Through a private file, since other users can read a browser's arguments."""
    # A browser in a sandbox sees the home folder, but not the temporary one or hidden files.
    handle, name = tempfile.mkstemp(prefix="robustline-open-", suffix=".html", dir=Path.home())
    try:
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            file.write(render("opening.html", link=link))
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[Path(name).as_uri()], daemon=True).start()
        removal = threading.Timer(_OPENING_SECONDS, Path(name).unlink, kwargs={"missing_ok": True})
        removal.daemon = True
        removal.start()
        yield
    finally:
        Path(name).unlink(missing_ok=True)
