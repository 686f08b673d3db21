"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import io
import os
import re
import secrets
import shutil
import stat
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from robustline.studies.errors import StorageError, StudyError

MAX_FILE_BYTES = 200_000_000
_SAMPLE_LINES = 500
_MAX_NAME_BYTES = 80

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_RESAVE = "Save it as UTF-8, or name the encoding of a sheet with --encoding."


@dataclass(frozen=True)
class Decoded:
    """A file's text. `guessed` is true for a legacy code page, which a file does not declare."""

    text: str
    encoding: str
    guessed: bool


def read_text(
    path: str | Path, *, encoding: str | None = None, limit: int = MAX_FILE_BYTES
) -> Decoded:
    """The text of a file of at most `limit` bytes, with every line end as a newline."""
    return decode(read_bytes(path, limit=limit), str(path), encoding)


def read_bytes(path: str | Path, *, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, which is refused unread if it is over `limit` bytes."""
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise StudyError(f"{path} is a folder. Name a file.")
        if status.st_size <= limit:
            with Path(path).open("rb") as file:
                # A pipe has no size until it has been read.
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise StudyError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise StudyError(f"{path} cannot be read: {error.strerror or error}.") from None
    raise StudyError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Make it smaller.")


def decode(data: bytes, source: str, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else by `encoding`, else by what the bytes look like."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_unicode(data)
    chosen = known or _code_page(data, source)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise StudyError(f"{source}, line {line}, is not {chosen} text. {_RESAVE}") from None
    except (LookupError, ValueError):
        raise StudyError(
            f"--encoding {chosen!r} is not known. Try utf-8, utf-16, cp1252 or cp949."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise StudyError(f"{source} is not a text file. {_RESAVE}")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), chosen, guessed=not known)


def _unmarked_unicode(data: bytes) -> str | None:
    start = data[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or _decoded(data, "utf-8") else None


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _code_page(data: bytes, source: str) -> str:
    """Statistical detectors need prose, and a sheet has few words, so plain rules come first."""
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(lines, _SAMPLE_LINES))
    if _is_korean(sample):
        return "cp949"
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"  # Damaged: decoding it will name the line.
    if _decoded(sample, "cp1252") and not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    if best := from_bytes(sample).best():
        return best.encoding
    raise StudyError(f"{source} is not text in a known encoding. {_RESAVE}")


def _is_korean(sample: bytes) -> bool:
    """Accented Latin letters can pass as CP949, but give its rare syllables or Chinese signs."""
    signs = re.findall("[^\0-\x7f]", _decoded(sample, "cp949"))
    pairs = [sign.encode("cp949") for sign in signs]
    common = sum(0xA1 <= first <= 0xC8 and second >= 0xA1 for first, second in pairs)
    return common > 0.85 * len(signs)


def write_whole(path: str | Path, data: bytes | str, *, inputs: Collection[Path] = ()) -> None:
    """Write a file whole or not at all, making its folder. Text is written as UTF-8.

    Raises:
        StudyError: The file is one of `inputs`, or the path is a folder or a device.
        StorageError: The system could not write it. Any earlier file is untouched.
    """
    content = data.encode("utf-8", "replace") if isinstance(data, str) else data
    target = Path(os.path.realpath(path))
    try:
        if target.exists():
            _check_replaceable(path, target, inputs)
        target.parent.mkdir(parents=True, exist_ok=True)
        _replace(target, content)
    except OSError as error:
        raise StorageError(
            f"{path} could not be written: {error.strerror or error}. Any earlier file of that "
            "name is unchanged. Free some space, close the file if it is open, or write elsewhere."
        ) from error


def _check_replaceable(path: str | Path, target: Path, inputs: Collection[Path]) -> None:
    if not target.is_file():
        raise StudyError(f"{path} is a folder or a device, not a file. Choose another name.")
    if any(Path(given).exists() and target.samefile(given) for given in inputs):
        raise StudyError(f"{path} is an input, and is never replaced. Write somewhere else.")


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def safe_name(text: str) -> str:
    """A short file name, valid on every system, made of the letters and digits of `text`."""
    words = re.sub(r"\W+", "-", unicodedata.normalize("NFKC", text))
    name = words.strip("-").encode()[:_MAX_NAME_BYTES].decode(errors="ignore").rstrip("-")
    return f"{name}_" if _DEVICES.fullmatch(name) else name or "unnamed"
