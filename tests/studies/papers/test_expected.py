"""The expected values are those of the models' specifications, and none is our own output."""

import json

import pytest

from robustline.studies.papers.comparison import expected_values

RULES = {
    "UNI": "uniform",
    "INC": "increasing",
    "DEC": "decreasing",
    "VEX": "valley",
    "CAV": "peak",
    "REP": "repair",
    "AVA": "availability",
}


def transfer_line(spec):
    true = {
        "constant": spec["table5"]["deterministic"]["recomputed"],
        "exponential": spec["table5"]["exponential"]["recomputed_exact"],
    }
    for processing, line in true.items():
        for method in ("decomposition", "simulation"):
            yield f"Table 5, {processing}, {method}", line["throughput"]
    cells = {
        "SS_A": "rule: SS",
        "SS_B": "total_buffer: SS",
        "SS_E": "error: SS",
        "F_A": "rule: F",
        "F_B": "total_buffer: F",
    }
    for key, cell in cells.items():
        yield f"Table 9, {cell}", spec["table9"]["recomputed_from_table8"][key]
    columns = {
        "throughput": "throughput mean",
        "sn_throughput": "throughput S/N",
        "total_level": "stock mean",
        "sn_level": "stock S/N",
    }
    for table in (10, 13, 15, 17):
        for rule, row in spec[f"table{table}"]["rows"].items():
            for key, column in columns.items():
                yield f"Table {table}, {RULES[rule]}: {column}", row["ramp"][key]
    wanted = {"data": "Table 18 converted", "n": 6, "efficiency": 0.45, "constant": "4-2r"}
    for variant in spec["initial_total_buffer"]["variants"]:
        if wanted.items() <= variant.items():
            yield "Worked example, first total", variant["B"]
    for case in spec["worked_examples"]:
        processing = {"exp": "exponential", "det": "constant"}[case["processing"]]
        where = f"Worked example, {processing}, {'-'.join(map(str, case['b']))}"
        yield f"{where}: throughput", case["recomputed"]["throughput"]
        yield f"{where}: stock", case["recomputed"]["total_level"]


def inspection_loop(spec):
    def measures(where, cells):
        for key, cell in cells.items():
            name = {"X": "throughput", "AOQ": "aoq", "MLT": "lead_time"}.get(key)
            name = name or f"{'station_wip' if key[0] == 'L' else 'utilization'}[{key[1]}]"
            yield f"{where}: {name}", cell["recomputed"]

    def rates(where, cell):
        for station, rate in enumerate(cell["recomputed"], 1):
            yield f"{where}: best inspection_rate[{station}]", rate

    for key, method in {"exact": "exact", "approximate": "aggregation"}.items():
        for number in (1, 2):
            yield from measures(f"Example {number}, {method}", spec[f"example{number}"][key])
        yield from rates(f"Example 4, {method}", spec["example4"][key]["alpha_on_0_001_grid"])
        yield from measures(f"Example 4, {method}", spec["example4"][key]["at_printed_alpha"])
    yield from rates("Example 3", spec["example3"]["alpha"])
    yield "Example 3: profit", spec["example3"]["profit"]["recomputed"]
    yield from measures("Example 3", spec["example3"]["measures"])


def rework_line(spec):
    yield "Table 1, Policy 3: stage of the extra inspection", spec["table1"]["k"]["recomputed"]
    rows = {"Table 1": spec["table1"]}
    swept = {2: ("IC", "inspection_cost"), 3: ("PC", "production_cost"), 4: ("beta", "defect_rate")}
    for table, (key, name) in swept.items():
        for row in spec[f"table{table}"]:
            rows[f"Table {table}, {name} {row['changed_inputs'][key]:g}"] = row
    for policy in (1, 2, 3):
        first, where = spec["table1"][f"policy{policy}"], f"Table 1, Policy {policy}"
        yield f"{where}: best batch_size", first["reoptimised"]["Q"]
        yield f"{where}: unit_cost with physical accounting", first["physical"]["TCP"]
        for where, row in rows.items():
            cost = row[f"policy{policy}"]["TCP"]["recomputed"]
            yield f"{where}, Policy {policy}: unit_cost", cost


def conwip_line(spec):
    names = {
        "FP": "stock",
        "BP": "backorders",
        "F": "fill_rate",
        "SL": "service_level",
        "Pb": "backorder_probability",
        "W": "wait",
        "Wb": "backorder_wait",
    }
    varied = {2: "order_rate", 3: "cards", 4: "backorder_limit", 5: "largest_order"}
    for table in spec["tables"]:
        for row in table["rows"]:
            where = f"Table {table['table']}, {varied[table['table']]} {row['varied']:g}"
            for key, name in names.items():
                yield f"{where}: {name}", row["measures"][key]["recomputed_algorithm"]
            if where == "Table 2, order_rate 0.7":
                for key in ("FP", "BP", "F"):
                    yield f"{where}: simulated {names[key]}", row["measures"][key]["exact"]


def pallet_loop(spec):
    for table in spec["tables"]:
        name = f"Table {table['table']}"
        for row in table["rows"]:
            where = f"{name}, {row['S']} pallets"
            yield f"{where}: calculated throughput", row["calculation"]["recomputed"]
            yield f"{where}: simulated throughput", row["simulation"]["exact_physical"]
        low, high = table["proposition5"]["recomputed"]["range"]
        yield f"{name}: best pallet range, from", low
        yield f"{name}: best pallet range, to", high
        yield f"{name}: best pallet count", table["exact_best_S"]["physical"]


def recomputed(folder):
    for read in (transfer_line, inspection_loop, rework_line, conwip_line, pallet_loop):
        yield from read(json.loads((folder / f"{read.__name__}.json").read_text("utf-8")))


def test_every_expected_value_is_the_recomputed_one(reference):
    assert expected_values() == pytest.approx(dict(recomputed(reference / "models")), rel=1e-9)
