"""Install exactly the lowest version of each declared dependency, and run the tests with them.

Any arguments go to pytest. The environment is kept in `.venv-lowest`, so failures can be run again.
"""

import re
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv-lowest"
PYTHON = ENVIRONMENT / ("Scripts" if sys.platform == "win32" else "bin") / "python"
NOT_FOR_TESTS = re.compile(r"robustline\[.*|build|import-linter.*|mypy|ruff|.*-stubs")


def lowest(requirement: str) -> str:
    """`numba>=0.61.2,<0.69` as `numba==0.61.2,<0.69`. One with a marker only adds a bound."""
    if ">=" not in requirement and ";" not in requirement:
        raise SystemExit(f"{requirement} declares no lowest version")
    return requirement.replace(">=", "==", 1)


def pip(*arguments: str | Path) -> None:
    subprocess.run([PYTHON, "-m", "pip", *arguments], check=True)


def main() -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    pins = [lowest(one) for one in (*project["dependencies"], *extras["dask"])]
    needed = [one for one in extras["dev"] if not NOT_FOR_TESTS.fullmatch(one)]
    tools = [lowest(one) if ">=" in one else one for one in needed]
    if not PYTHON.exists() and not PYTHON.with_suffix(".exe").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip("install", "--quiet", "--only-binary", ":all:", *pins, *tools)
    # A copy and not a link, so that two releases of numba do not share one cache.
    shutil.rmtree(ROOT / "build" / "lib", ignore_errors=True)
    pip("install", "--quiet", "--no-deps", "--force-reinstall", ROOT)
    print("Testing with", *pins, flush=True)
    return subprocess.run([PYTHON, "-m", "pytest", "-q", *sys.argv[1:]], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
