"""Rules of the whole source that import-linter cannot hold."""

import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
from typer.main import get_command

from robustline import studies
from robustline.studies.cli import app
from robustline.studies.cli.wording import as_flag
from robustline.studies.messages import Option, as_python

ROOT = Path(__file__).parents[1]
PACKAGES = ("doe", "models", "optimize", "studies")
SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8"))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
    if "examples" not in path.parts
}
FLAGS = {
    flag
    for command in get_command(app).commands.values()
    for parameter in command.params
    for flag in parameter.opts
    if flag.startswith("--")
}


def nodes(kind):
    return [(f, n) for f, tree in SOURCES.items() for n in ast.walk(tree) if isinstance(n, kind)]


def test_only_released_classes_share_a_name():
    files = defaultdict(list)
    for file, node in nodes(ast.ClassDef):
        files[node.name.lstrip("_")].append(file)
    shared = {name: sorted(own) for name, own in files.items() if len(own) > 1}
    assert shared == {"Plan": ["doe/planning/design.py", "models/rework_line/plans.py"]}


def test_the_one_import_circle_is_from_results_to_reports():
    graph = grimp.build_graph(*(f"robustline.{name}" for name in PACKAGES), cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    imports["robustline.studies.results.result"].remove("robustline.studies.reports.rendering")
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules)


def test_only_the_command_line_names_flags():
    assert "--goal" in FLAGS
    found = [
        (file, flag)
        for file, node in nodes(ast.Constant)
        if isinstance(node.value, str) and not file.startswith("studies/cli/")
        for flag in re.findall(r"--[a-z][a-z-]*", node.value)
        if flag in FLAGS
    ]
    assert found == []


def test_every_option_that_a_message_names_is_an_argument_and_a_flag():
    calls = [node for _, node in nodes(ast.Call) if getattr(node.func, "id", "") == "Option"]
    names = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    assert len(names) > 10
    takers = [studies.analyze, studies.next_runs, studies.evaluate, studies.Workers]
    arguments = {name for taker in takers for name in inspect.signature(taker).parameters}
    arguments |= studies.load_study({}).file.analysis.model_dump().keys()
    arguments.add("target")  # It goes into the mapping of a goal.
    holders = [studies.Columns, studies.SheetOptions]
    for holder in (*holders, studies.Result.save, studies.DesignResult.write_sheet):
        arguments |= {f"{holder.__name__}({n}=...)" for n in inspect.signature(holder).parameters}
    assert {as_python(Option(name)).strip("`") for name in names} <= arguments
    # A Dask client can be given from Python only.
    assert {as_flag(Option(name)) for name in names - {"client"}} <= FLAGS


def test_the_manuals_recipe_for_a_new_ratio_is_true(tmp_path):
    section = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Add an S/N ratio")[1]
    function, entry = re.findall(r"```text\n(.*?)```", section, re.DOTALL)[:2]
    package = shutil.copytree(ROOT / "doe", tmp_path / "robustline" / "doe")
    with (package / "ratios.py").open("a", encoding="utf-8") as ratios:
        ratios.write(f"\n\n{function}")
    goals = (package / "goals.py").read_text("utf-8")
    (package / "goals.py").write_text(goals.replace('"sn": Goal(', f'{entry}"sn": Goal('), "utf-8")
    sheet = "a,b,y1,y2\n1,1,1.5,2.5\n1,2,3.1,7.1\n2,1,4.2,6.2\n2,2,5.3,14.3\n"
    (tmp_path / "runs.csv").write_text(sheet)

    def analyze(*arguments):
        command = [sys.executable, "-m", "robustline.studies", "analyze", *arguments]
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        return (done.stdout + done.stderr).decode()

    assert re.search(r"range +least range", analyze("--help"))
    assert "a = 1, b = 1" in analyze("runs.csv", "--goal", "range")
    loss = ("--loss-cost", "5", "--loss-tolerance", "2")
    assert "has no quality loss" in analyze("runs.csv", "--goal", "range", *loss)
