import pytest

from robustline.studies.sheets import read_results


@pytest.mark.parametrize("name", ["glue.xls", "glue.ods"])
def test_other_workbooks_with_merged_cells(data, name):
    results = read_results(data / name)
    assert results.readings.fillna({"y": 0}).to_dict("list") == {
        "Heat": [150] * 4 + [175.5] * 4,
        "Glue": ["epoxy", "epoxy", "재생", "재생"] * 2,
        "y": [10.5, 11.25, 12, 12.5, 9.75, 0, 14.5, 15],
    }
    assert results.units == {"Heat": "°C"}
