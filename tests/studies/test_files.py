import errno
import os

import pytest

from robustline.studies.cli.wording import as_flag
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.files import read_text, safe_name, write_whole


@pytest.mark.parametrize(
    ("text", "encoding", "guessed"),
    [
        ("온도,Größe", "utf-8", False),
        ("온도,Größe", "utf-8-sig", False),
        ("온도,Größe", "utf-16", False),
        ("Größe,y", "utf-16-le", False),
        ("Größe,y", "utf-16-be", False),
        ("온도,Größe", "utf-32", False),
        ("Größe,y", "cp1252", True),
        ("Temp (°C),y", "cp1252", True),
        ("Température,Épaisseur (µm),€", "cp1252", True),
        ("온도,y", "cp949", True),
        ("Temp (℃),y", "cp949", True),
        ('title = "사출 성형 조건"', "cp949", True),
    ],
)
def test_text_is_decoded_however_it_was_saved(tmp_path, text, encoding, guessed):
    (tmp_path / "f").write_bytes(f"{text}\r\n1\r2\n".encode(encoding))
    decoded = read_text(tmp_path / "f")
    assert (decoded.text, decoded.guessed) == (f"{text}\n1\n2\n", guessed)


def test_a_named_encoding_is_used(tmp_path):
    (tmp_path / "f").write_bytes("温度".encode("gbk"))
    assert read_text(tmp_path / "f", encoding="gbk").text == "温度"


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (b"a", {"encoding": "klingon"}, "The encoding 'klingon' is not known"),
        (b"a", {"encoding": "hex"}, "The encoding 'hex' is not known"),
        (b"a\n\xe4", {"encoding": "utf-8"}, "line 2, is not utf-8"),
        ("Größe\nä".encode() + b"\n\xff", {}, "line 3, is not utf-8"),
        (b"a picture, perhaps\0of a cat", {}, "not a text file"),
        (b"x" * 2001, {"limit": 2000}, "larger than the limit"),
    ],
)
def test_unreadable_text_is_refused(tmp_path, data, keywords, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(StudyError, match=message) as caught:
        read_text(tmp_path / "f", **keywords)
    assert caught.value.file == str(tmp_path / "f")


def test_an_unknown_encoding_offers_the_usual_ones(tmp_path):
    (tmp_path / "f").write_bytes(b"a")
    with pytest.raises(StudyError, match=r"Try `SheetOptions\(encoding='utf-8'\)` or") as caught:
        read_text(tmp_path / "f", encoding="klingon")
    offered = [option.value for option in caught.value.remedies]
    assert offered == ["utf-8", "utf-16", "cp1252", "cp949"]
    assert "Try --encoding utf-8 or" in caught.value.worded(as_flag)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(StudyError, match="There is no file"):
        read_text(tmp_path / "absent")
    with pytest.raises(StudyError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(StudyError, match="is a folder"):
        write_whole(tmp_path, "text")


def test_writing_makes_folders_and_leaves_only_the_file(tmp_path):
    path = tmp_path / "a" / "b.txt"
    write_whole(path, b"old")
    write_whole(path, "né\n")
    assert path.read_bytes() == b"n\xc3\xa9\n"
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_whole(tmp_path / "f", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(StorageError, match="No space left"):
        write_whole(tmp_path / "f", "new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_an_input_is_not_replaced_under_any_name(tmp_path):
    write_whole(tmp_path / "input", "data")
    os.link(tmp_path / "input", tmp_path / "link")
    for name in ("input", "link", "new/../input"):
        with pytest.raises(StudyError, match="is an input"):
            write_whole(tmp_path / name, "report", inputs=[tmp_path / "gone", tmp_path / "input"])
    assert (tmp_path / "input").read_bytes() == b"data"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("../../up", "up"),
        ("C:\\a b?.txt", "C-a-b-txt"),
        ("인장 강도", "인장-강도"),
        ("NUL", "NUL_"),
        ("...", "unnamed"),
        ("강" * 100 + " runs", "강" * 13 + "-" + "강" * 11 + "-runs"),
    ],
)
def test_safe_name(text, name):
    assert safe_name(text) == name


@pytest.mark.parametrize(
    ("own", "text", "encoding"),
    [
        ("cp1250", "Prędkość,Głębokość", "cp1250"),
        ("cp1251", "Т,Ток", "cp1251"),  # noqa: RUF001
        ("cp1254", "Basınç,İlerleme", "cp1254"),  # noqa: RUF001
        ("cp932", "温度,圧力", "cp932"),
        ("cp936", "温度,压力", "gbk"),
        ("cp950", "溫度,壓力", "cp950"),
        # Files from abroad make no sense in the user's own code page.
        ("cp1252", "온도,압력", "cp949"),
        ("cp1251", "Größe,Durée", "cp1252"),
        ("cp936", "Durée,Temp (°C)", "cp1252"),
    ],
)
def test_the_users_own_code_page_comes_first(tmp_path, monkeypatch, own, text, encoding):
    monkeypatch.setattr("locale.getencoding", lambda: own)
    (tmp_path / "f").write_bytes(f"{text}\n1,2\n".encode(encoding))
    assert read_text(tmp_path / "f").text == f"{text}\n1,2\n"


def test_the_language_gives_the_code_page_where_the_system_has_none(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    monkeypatch.setattr("locale.getpreferredencoding", lambda _: "UTF-8")
    monkeypatch.setenv("LC_ALL", "cs_CZ.UTF-8")
    (tmp_path / "f").write_bytes("Rychlost řezu\n".encode("cp1250"))
    assert read_text(tmp_path / "f").text == "Rychlost řezu\n"
