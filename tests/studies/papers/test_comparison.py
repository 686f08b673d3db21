"""The papers are rerun once, since that takes some seconds, and then their figures are spoiled."""

import math
from collections import Counter
from dataclasses import replace
from importlib import import_module

import pytest

from robustline.models.pallet_loop import PalletLoop
from robustline.studies.papers import PAPERS
from robustline.studies.papers.comparison import expected_values


@pytest.fixture(scope="module")
def papers():
    return {kind: import_module(f"robustline.studies.papers.{kind}").compare() for kind in PAPERS}


@pytest.fixture(scope="module")
def figures(papers):
    return [one for found in papers.values() for one in found]


def passing(figures, wrong):
    """The figures that still pass when ours is replaced by `wrong(figure)`."""
    return [one.figure for one in figures if replace(one, ours=wrong(one)).verdict != "unexplained"]


def test_the_verdicts_on_each_paper(papers):
    assert {kind: Counter(one.verdict for one in found) for kind, found in papers.items()} == {
        "transfer_line": {"agrees": 64, "paper differs": 26, "inputs unknown": 34},
        "inspection_loop": {"agrees": 54},
        "rework_line": {"agrees": 78, "paper differs": 4},
        "conwip_line": {"agrees": 259, "paper differs": 10},
        "pallet_loop": {"agrees": 25, "paper differs": 7},
    }


def test_the_papers_differ_only_where_the_manual_says(papers):
    def differing(kind):
        return [one.figure for one in papers[kind] if one.verdict != "agrees"]

    assert not any(name.startswith(("Table 9", "Table 10")) for name in differing("transfer_line"))
    assert not any(name.endswith(": unit_cost") for name in differing("rework_line"))
    assert all("simulated" in name for name in differing("pallet_loop"))
    assert sum("simulated" in name for name in differing("conwip_line")) == 3


def test_each_figure_has_an_expected_value_of_its_own(figures):
    assert sorted(one.figure for one in figures) == sorted(expected_values())


@pytest.mark.parametrize("side", [-1, 1])
def test_a_value_just_outside_the_tolerance_fails(figures, side):
    assert passing(figures, lambda one: one.expected + side * 1.01 * one.expected_tolerance) == []


@pytest.mark.parametrize("value", [-999, math.nan, math.inf])
def test_nonsense_fails(figures, value):
    assert passing(figures, lambda one: value) == []


@pytest.mark.parametrize("side", [-1, 1])
def test_the_tolerances_are_narrow(figures, side):
    simulated = [one for one in figures if one.expected_tolerance > 1e-6]
    calculated = [one for one in figures if one not in simulated]
    assert len(calculated) == 443
    assert passing(calculated, lambda one: one.expected + side * 2e-6) == []
    assert passing(simulated, lambda one: one.expected * (1 + side * 0.03)) == []
    throughputs = [one for one in simulated if 0 < one.expected < 1]
    assert passing(throughputs, lambda one: one.expected * (1 + side * 0.011)) == []


def test_copying_a_figure_from_which_we_differ_fails(figures):
    differing = [one for one in figures if one.verdict != "agrees"]
    assert passing(differing, lambda one: one.published) == []


def test_one_wrong_figure_fails_the_command_although_it_has_a_reason(cli, monkeypatch):
    solve = PalletLoop.solve

    def slightly_wrong(self, **changes):
        found = solve(self, **changes)
        if changes == {"pallets": 5, "method": "exact"} and self.fixed["defect_rate"] == 0.2:
            return replace(found, measures={"throughput": found.value("throughput") + 1e-5})
        return found

    assert cli("reproduce", "pallet_loop").status == 0
    monkeypatch.setattr(PalletLoop, "solve", slightly_wrong)
    assert cli("reproduce", "pallet_loop").status == 1
    done = cli("reproduce", "pallet_loop", "--json")
    [wrong] = [
        one for one in done.json["papers"]["pallet_loop"]["figures"] if "unexpl" in one["verdict"]
    ]
    assert (done.status, wrong["figure"]) == (1, "Table 2, 5 pallets: simulated throughput")
    assert wrong["reason"] and wrong["ours"] - wrong["expected"] == pytest.approx(1e-5, rel=1e-3)
    assert wrong.keys() >= {"figure", "published", "ours", "tolerance", "reason", "verdict"}
