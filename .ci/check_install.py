"""Install a wheel, and the checkout through git, and run a study with each from elsewhere."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: str | Path, folder: Path = ROOT) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def check(requirement: str | Path, scratch: Path) -> None:
    venv.create(scratch / "environment", with_pip=True)
    scripts = scratch / "environment" / ("Scripts" if sys.platform == "win32" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile", requirement)
    (scratch / "models.py").write_text("raise SystemExit('the wrong models was imported')", "utf-8")
    version = run(scripts / "robustline", "--version", folder=scratch).strip()
    for study in ("circuit", "rework-plans", "pallet-buffers"):
        result = json.loads(run(scripts / "robustline", "run", study, "--json", folder=scratch))
        if "<svg" not in (scratch / result["report"]).read_text("utf-8"):
            raise SystemExit(f"{requirement}: the report of {study} has no plot")
    print(f"{version} works when installed from {requirement}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as wheel, tempfile.TemporaryDirectory() as git:
        run(sys.executable, "-m", "build", "--outdir", wheel)
        check(next(Path(wheel).glob("*.whl")), Path(wheel))
        check(f"git+{ROOT.as_uri()}", Path(git))
