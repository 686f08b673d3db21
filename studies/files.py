"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import errno
import io
import os
import re
import secrets
import shutil
import stat
import time
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from robustline.studies.code_pages import guess_code_page, text_or_empty
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.messages import Message, Option, joined

MAX_FILE_BYTES = 200_000_000  # A file is held in memory whole.

_SAMPLE_BYTES = 4096  # UTF-16 shows at once, so only the start of a file is searched for it.
_SAMPLE_LINES = 500  # Bounds the time that guessing a code page takes.
# In UTF-16, each ASCII character has a zero byte. Other text has none.
_MIN_ZERO_BYTE_SHARE = 1 / 8
_MAX_NAME_BYTES = 80  # Leaves room for a folder and a suffix within a system's limits.
_RETRY_SECONDS = (0.02, 0.05, 0.15)  # A virus scanner or an indexer holds a file for a moment.

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
# Windows reports a file that another program holds open as it does a lack of rights. On a network
# drive, Linux and macOS call it busy.
_CLOSE_IT = "If a file is open in Excel or another program, close it and try again."
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# Windows says "not found" for a path of over 260 characters, and for a drive that is not connected.
_BAD_PATH = (errno.ENOENT, errno.ENAMETOOLONG)
_ENCODING_REMEDY = Message(
    "Save it as UTF-8, or name the encoding of a sheet with ", Option("encoding", ...), "."
)


@dataclass(frozen=True)
class DecodedText:
    """A file's text. `guessed` is true for a legacy code page, which a file does not declare."""

    text: str
    encoding: str
    guessed: bool


def read_text(
    path: str | Path, *, encoding: str | None = None, limit: int = MAX_FILE_BYTES
) -> DecodedText:
    """The text of a file of at most `limit` bytes, with every line end as a newline."""
    return decode(read_bytes(path, limit=limit), str(path), encoding)


def read_bytes(path: str | Path, *, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, which is refused unread if it is over `limit` bytes."""
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise StudyError(f"{path} is a folder. Name a file.", file=path)
        _check_file_size(path, status.st_size, limit)
        with Path(path).open("rb") as file:
            # A pipe has no size until it has been read.
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
    except FileNotFoundError:
        raise StudyError(
            f"There is no file {path}. Check its name and folder.", file=path
        ) from None
    except OSError as error:
        raise unreadable(path, error) from None
    _check_file_size(path, len(data), limit)
    return data


def unreadable(path: str | Path, error: OSError) -> StudyError:
    """The complaint about a file that the system would not read."""
    may_be_open = isinstance(error, PermissionError) or error.errno == errno.EBUSY
    remedy = f" {_CLOSE_IT}" if may_be_open else ""
    return StudyError(f"{path} cannot be read: {error.strerror or error}.{remedy}", file=path)


def _check_file_size(path: str | Path, size: int, limit: int) -> None:
    if size > limit:
        raise StudyError(
            f"{path} is larger than the limit of {limit / 1e6:g} MB. Make it smaller.", file=path
        )


def decode(data: bytes, file: str, encoding: str | None = None) -> DecodedText:
    """Decode by the byte-order mark, else by `encoding`, else by what the bytes look like."""
    known = _marked_encoding(data) or encoding or _unmarked_unicode(data)
    chosen = known or _guess_code_page(data, file)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise StudyError(
            f"{file}, line {line}, is not {chosen} text. ", _ENCODING_REMEDY, file=file
        ) from None
    except (LookupError, ValueError):
        usual = [Option("encoding", name) for name in ("utf-8", "utf-16", "cp1252", "cp949")]
        raise StudyError(
            f"The encoding {chosen!r} is not known. Try ", joined(" or ", usual), ".", file=file
        ) from None
    # Some programs end a file with zero bytes, or with the end-of-file mark of DOS.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise StudyError(f"{file} is not a text file. ", _ENCODING_REMEDY, file=file)
    return DecodedText(text.replace("\r\n", "\n").replace("\r", "\n"), chosen, guessed=not known)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_unicode(data: bytes) -> str | None:
    start = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > _MIN_ZERO_BYTE_SHARE * len(start):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if data.isascii() or text_or_empty(data, "utf-8"):
        return "utf-8"
    return None


def _guess_code_page(data: bytes, file: str) -> str:
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    if page := guess_code_page(b"".join(islice(lines, _SAMPLE_LINES))):
        return page
    raise StudyError(f"{file} is not text in a known encoding. ", _ENCODING_REMEDY, file=file)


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
        if not _already_holds(target, content):
            raise unwritable(path, error) from error


def unwritable(path: str | Path, error: OSError) -> StorageError:
    """The complaint about a file that the system would not replace."""
    return StorageError(
        f"{path} could not be written: {error.strerror or error}. Any earlier file of that name "
        f"is unchanged. {writing_remedy(error)}"
    )


def writing_remedy(error: BaseException | None) -> str:
    """What to do about the system's refusal to write or to delete."""
    code = getattr(error, "errno", None)
    if code in _NO_ROOM:
        return "Free some space, or write to another folder."
    if code in _BAD_PATH:
        return "Check that the drive is connected, or write to a folder with a shorter path."
    return f"{_CLOSE_IT} Otherwise write to another folder."


def _already_holds(target: Path, content: bytes) -> bool:
    with suppress(OSError):
        return target.stat().st_size == len(content) and target.read_bytes() == content
    return False


def _check_replaceable(path: str | Path, target: Path, inputs: Collection[Path]) -> None:
    if not target.is_file():
        raise StudyError(
            f"{path} is a folder or a device, not a file. Choose another name.", file=path
        )
    if any(Path(given).exists() and target.samefile(given) for given in inputs):
        raise StudyError(
            f"{path} is an input, and is never replaced. Write somewhere else.", file=path
        )


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            _wait_for_disk(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        for pause in _RETRY_SECONDS:
            with suppress(PermissionError):
                draft.replace(target)
                return
            time.sleep(pause)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.chmod(stat.S_IWRITE)  # Windows deletes no read-only file.
        with suppress(OSError):
            draft.unlink()


def _wait_for_disk(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network drives cannot.
            raise


def hyphenated(text: str) -> str:
    """The letters and digits of `text`, with a hyphen between its words."""
    return re.sub(r"\W+", "-", unicodedata.normalize("NFKC", text)).strip("-")


def safe_name(text: str) -> str:
    """A short file name, valid on every system, made of the letters and digits of `text`."""
    name = hyphenated(text)
    if len(encoded := name.encode()) > _MAX_NAME_BYTES:
        # The end stays, since that is what tells the tables of one response apart.
        half = _MAX_NAME_BYTES // 2
        ends = encoded[:half], encoded[1 - half :]
        name = "-".join(end.decode(errors="ignore").strip("-") for end in ends)
    if _WINDOWS_DEVICES.fullmatch(name):
        return f"{name}_"
    return name or "unnamed"
