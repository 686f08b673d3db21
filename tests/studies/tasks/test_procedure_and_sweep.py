import pytest

from robustline import studies
from robustline.studies import Workers

LINE = {"kind": "transfer_line", "stations": 3, "process_time": 1.0}
PROCEDURE = {"model": LINE, "procedure": {"target": 0.7}}


def test_run_gives_what_the_command_gives(cli):
    result = studies.run("rework-sweep")
    assert isinstance(result, studies.SweepResult)
    printed = cli("run", "rework-sweep", "--json").json
    assert result.to_json() | {"report": printed["report"]} == printed


def test_run_takes_a_procedure():
    result = studies.run(PROCEDURE)
    assert isinstance(result, studies.ProcedureResult)
    assert result.design == studies.procedure(PROCEDURE).design
    assert result.design.evaluation.value("throughput") >= 0.7


def test_a_study_that_has_an_experiment_too_still_gives_it():
    both = PROCEDURE | {"control": {"buffers": [0, 2]}, "responses": {"throughput": "maximize"}}
    result = studies.run(both)
    assert result.responses["throughput"].analysis.best == {"buffers": 2}
    assert "not its [procedure]. Use `studies.procedure`." in result.warnings[-1]


def test_a_procedure_keeps_to_its_timeout():
    slow = LINE | {"method": "simulation", "parts": 10**8, "timeout": 0.05}
    with pytest.raises(studies.EvaluationError, match="timed out"):
        studies.run(PROCEDURE | {"model": slow})


def test_a_procedure_says_that_jobs_cannot_help():
    result = studies.run(PROCEDURE, workers=Workers(jobs=2))
    assert result.warnings[-1].startswith("`jobs` has no effect")


def test_a_sweep_names_each_option_that_it_does_not_use(cli, tmp_path):
    cli("example", "rework-sweep")
    study = tmp_path / "rework-sweep.toml"
    study.write_text(study.read_text("utf-8").replace("[model]", "[model]\ntimeout = 5"), "utf-8")
    done = cli("run", study, "--jobs", 2, "--scheduler", "tcp://127.0.0.1:1", "--json")
    unused = [warning.split()[0] for warning in done.json["warnings"]]
    assert unused == ["--jobs", "--scheduler", "model.timeout"]
