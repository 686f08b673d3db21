import io
import re
import zipfile
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest

from robustline.studies.cli.wording import as_flag
from robustline.studies.errors import StudyError
from robustline.studies.sheets import Columns, SheetOptions, read_results


def as_typed(sheet, value):
    cell = openpyxl.cell.WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"
    return cell


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture
def save(tmp_path):
    """Write text, in which `|` ends a line, or bytes, or worksheets of rows given by name."""

    def save(content=None, **worksheets):
        path = tmp_path / ("sheet.xlsx" if worksheets else "sheet.csv")
        if worksheets:
            book = openpyxl.Workbook(write_only=True)
            for name, rows in worksheets.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append([as_typed(sheet, value) for value in row])
            book.save(path)
        else:
            text = isinstance(content, str)
            path.write_bytes(content.replace("|", "\n").encode() if text else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Read text as results, with the fields of `Columns` and `SheetOptions` as keywords."""

    def read(text, ordinal=False, **keywords):
        options = {
            key: keywords.pop(key) for key in SheetOptions.__annotations__ if key in keywords
        }
        columns = Columns(**keywords)
        return read_results(
            save(text), columns=columns, options=SheetOptions(**options), ordinal=ordinal
        )

    return read


@pytest.fixture
def refused():
    """Like `pytest.raises(StudyError, match=...)`, for the error as the command line words it."""

    @contextmanager
    def refused(pattern):
        with pytest.raises(StudyError) as caught:
            yield
        assert re.search(pattern, caught.value.worded(as_flag))

    return refused


@pytest.fixture
def repacked():
    """Change the XML that holds the cells of an .xlsx or .ods file."""

    def repacked(content, change):
        out = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
            for name in old.namelist():
                holds_cells = name.endswith(("sheet1.xml", "content.xml"))
                new.writestr(name, change(old.read(name)) if holds_cells else old.read(name))
        return out.getvalue()

    return repacked
