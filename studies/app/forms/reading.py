"""The fields that say how to read a sheet, which results and stations share."""

from robustline.studies.app.forms.fields import FormFields
from robustline.studies.sheets import SheetOptions

ENCODINGS = {
    "": "found by itself",
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp949": "Korean",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1254": "Turkish",
}
READING_FIELDS = ("worksheet", "range", "decimal", "encoding")


def reading_options(fields: FormFields) -> SheetOptions:
    encoding = fields.text("encoding")
    return SheetOptions(
        worksheet=fields.text("worksheet") or None,
        range=fields.text("range") or None,
        decimal=fields.text("decimal") or None,
        encoding=encoding if encoding and encoding in ENCODINGS else None,
    )
