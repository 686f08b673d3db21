import subprocess
import sys
from importlib.metadata import version

import pytest

from robustline.studies import design, evaluate, load_study, run
from robustline.studies.bundled import examples
from robustline.studies.definition.evaluators import study_model

STUDIES = {name: found.command for name, found in examples().items() if found.command != "analyze"}


@pytest.mark.parametrize("name", STUDIES)
def test_a_copied_example_has_all_that_it_needs(cli, tmp_path, name):
    study = load_study(cli("example", name, "--out", "copy", "--json").json["files"][0])
    assert study.folder == tmp_path / "copy"
    if study.file.model:
        with study_model(study) as built:
            assert built.core.fingerprint()
    if study.control:
        assert len(design(study).table) >= 4


@pytest.mark.parametrize(
    "name", ["inspection-rates", "rework-plans", "conwip-cards", "pallet-buffers"]
)
def test_each_model_has_a_taguchi_study_that_runs(name):
    result = run(name)
    assert result.complete
    assert all(finding.confirmation for finding in result.responses.values())


@pytest.mark.parametrize("name", [name for name in STUDIES if STUDIES[name] == "evaluate"])
def test_single_settings_evaluate_and_draw(name):
    result = evaluate(name)
    assert result.evaluation.converged
    assert all(figure.axes for figure in result.figures().values())


def test_an_edited_copy_is_not_replaced(cli, write):
    edited = write("circuit.toml", "# mine")
    assert cli("example", "circuit").status == 2
    assert edited.read_text("utf-8") == "# mine"


def test_arrays_are_listed_and_printed(cli):
    assert len(cli("arrays", "--json").json["arrays"]) == 18
    l4 = cli("arrays", "L4", "--json").json
    assert l4["rows"] == [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]
    assert (l4["interactions"]["1:2"], l4["warnings"]) == ([3], [])
    assert "3,4" in cli("arrays", "L27").out
    assert cli("arrays", "L7").status == 2


def test_a_paper_is_rerun_with_reasons_where_it_is_wrong(cli):
    done = cli("reproduce", "pallet_loop")
    assert done.status == 0
    assert all(word in done.out for word in ("0.57317", "agrees", "paper differs [1]"))
    kind, figures, *verdicts = done.out.splitlines()[-1].split()
    assert (kind, int(figures)) == ("pallet_loop", sum(map(int, verdicts)))


def test_version(cli):
    assert cli("--version").out == f"robustline {version('robustline')}\n"


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], "numpy pandas"), (["analyze", "moulding-results"], "numba optuna scipy.stats")],
)
def test_heavy_libraries_load_only_when_needed(tmp_path, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "robustline.studies", *arguments]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & set(unwanted.split())
