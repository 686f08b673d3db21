"""Builds the manual and the API reference as one site, in build/docs. Any warning is an error.

The pages in this folder are plain Markdown. What only the site needs is added to a copy of them.
"""

import inspect
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

from sphinx.cmd.build import build_main

from robustline.models.model import Model

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
COPY, SITE = ROOT / "build" / "docs-source", ROOT / "build" / "docs"

# The order of the pages. One that is not named appears where the * is, or else gives a warning.
CONTENTS = {
    "Tutorials": "tutorials/quality-engineer tutorials/next-runs tutorials/analyst "
    "tutorials/line-designer tutorials/plant",
    "Manual": "method app reading-a-report advice next-runs planning statistics regression sheets "
    "searching commands study-file own-models python *",
    "Models": "models/transfer_line models/flow_line models/*",
    "API reference": "api/robustline.studies api/*",
}


def for_sphinx(page):
    # Sphinx would replace a page called `search` by its own search form, without a warning.
    page = re.sub(r"(\]\((?:\.\./)?)search\.md", r"\1searching.md", page)
    return page.replace("```csv\n", "```text\n")  # Pygments has no lexer for CSV.


def front_page():
    """The README, and the site's table of contents."""
    page = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    for caption, names in CONTENTS.items():
        entries = "\n".join(names.split())
        page += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"
    return page


def public_packages():
    """Each package that has an `__all__`, so that a new one cannot be forgotten."""
    for top in ("studies", "doe", "models", "optimize"):
        for folder in sorted(path.parent for path in (ROOT / top).rglob("__init__.py")):
            package = import_module(".".join(["robustline", *folder.relative_to(ROOT).parts]))
            if hasattr(package, "__all__"):
                yield package


def directive(name, thing):
    if inspect.isfunction(thing):
        return f".. autofunction:: {name}"
    if not inspect.isclass(thing):
        return f".. py:data:: {name}\n\n   ``{thing!r}``"
    if issubclass(thing, Model):  # The rest of a model's members are internal.
        return f".. autoclass:: {name}\n\n   .. automethod:: solve\n   .. automethod:: evaluate"
    return f".. autoclass:: {name}\n   :members:"


def api_pages():
    """One page per package. What two packages offer is described under the first."""
    described = []
    for package in public_packages():
        path = package.__name__
        title = path.removeprefix("robustline.")  # The whole name is too wide for the side bar.
        blocks = [f"{title}\n{'=' * len(title)}", f"``import {path}``", f".. automodule:: {path}"]
        for name in package.__all__:
            thing = getattr(package, name)
            if thing not in described:
                described.append(thing)
                blocks.append(directive(name, thing))
        yield f"{path}.rst", "\n\n".join(blocks) + "\n"


def main():
    for folder in (COPY, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(DOCS, COPY, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    shutil.copy(ROOT / "LICENSE", COPY)
    (COPY / "search.md").rename(COPY / "searching.md")
    (COPY / "index.md").write_text(front_page(), "utf-8")
    for path in COPY.rglob("*.md"):
        path.write_text(for_sphinx(path.read_text("utf-8")), "utf-8")
    (COPY / "api").mkdir()
    for name, page in api_pages():
        (COPY / "api" / name).write_text(page, "utf-8")
    status = build_main(["--quiet", "--fail-on-warning", "-c", str(DOCS), str(COPY), str(SITE)])
    if status == 0:
        print(f"Open {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
