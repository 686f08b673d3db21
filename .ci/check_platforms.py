"""See that pip finds wheels of all dependencies for Windows, and for ARM and Intel Macs."""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PLATFORMS = {
    "win_amd64": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "macosx_14_0_arm64": {"sys_platform": "darwin", "platform_machine": "arm64"},
    "macosx_13_0_x86_64": {"sys_platform": "darwin", "platform_machine": "x86_64"},
}


def requirements_on(system: dict[str, str]) -> list[str]:
    """pip would judge the markers by this machine, whatever platform it is given."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = map(Requirement, project["dependencies"])
    wanted = [one for one in declared if not one.marker or one.marker.evaluate(system)]
    return [f"{one.name}{one.specifier}" for one in wanted]


def resolve(*arguments: str) -> dict[str, str]:
    """The version that pip would install of each package."""
    with tempfile.TemporaryDirectory() as target:
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--only-binary", ":all:"]
        command += ["--quiet", "--report", "-", "--target", target, *arguments]
        report = json.loads(subprocess.check_output(command))
    return {one["metadata"]["name"]: one["metadata"]["version"] for one in report["install"]}


def main() -> int:
    faults = 0
    for platform, system in PLATFORMS.items():
        requirements = requirements_on(system)
        there, here = resolve("--platform", platform, *requirements), resolve(*requirements)
        print(f"{platform}: {len(there)} wheels, with numba {there['numba']}")
        # A user's pip takes the newest release, and tries to compile it if it has no wheel.
        for name in sorted(name for name in there if there[name] != here.get(name, there[name])):
            print(f"  {name} {here[name]} has no wheel there. Declare a bound at {there[name]}.")
            faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
