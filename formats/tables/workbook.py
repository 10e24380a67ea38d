"""An Excel workbook as sheets, with each formula's saved value."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from nlkio._errors import InputError
from nlkio._files import names
from nlkio._files.archives.zip_directory import refuse_damage
from nlkio._files.text import MAX_BYTES, opened
from nlkio.formats.tables.cells import Sheet, Unsaved, is_blank

SUFFIXES = (".xlsx", ".xlsm")
OTHER_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")

_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES + OTHER_SUFFIXES or _start(path) == b"PK\x03\x04"


def has_scalars(path: Path) -> bool:
    """Whether it looks like an instance, and not like someone's results."""
    try:
        with opened(path) as file, zipfile.ZipFile(file) as archive, archive.open("xl/workbook.xml") as contents:
            return b'name="scalars"' in contents.read(1 << 20).lower()
    except Exception:  # zipfile has many ways to fail
        return False


def workbook_sheets(path: Path) -> list[Sheet]:
    if path.suffix.lower() in OTHER_SUFFIXES:
        raise InputError(f"nlkio does not read {path.suffix} files; save it as .xlsx or as CSV", file=path)
    if _start(path) == b"\xd0\xcf\x11\xe0":
        raise InputError("it has a password, or is in the old .xls format; save it as a plain .xlsx", file=path)
    try:
        with opened(path) as file:
            return sheets_in(file, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be read: {error.strerror}", file=path) from None
        raise InputError(f"not an Excel workbook, or a damaged one ({str(error)[:100]})", file=path) from None


def sheets_in(file: Any, path: Path | None) -> list[Sheet]:
    from openpyxl import load_workbook  # it takes a while to import

    with zipfile.ZipFile(file) as archive:
        refuse_damage(archive, file)  # openpyxl leaves out a sheet that it cannot find
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"the file unpacks to more than the limit of {MAX_BYTES >> 20} MiB", file=path)
        has_formulas = any(_FORMULA.search(archive.read(part)) for part in archive.namelist() if "sheets/" in part)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        pages = load_workbook(file, read_only=True, data_only=True).worksheets
        formulas = load_workbook(file, read_only=True).worksheets if has_formulas else [None] * len(pages)
        sheets = [
            Sheet(page.title, "workbook", _rows(page, twin), path) for page, twin in zip(pages, formulas, strict=True)
        ]
    return [sheet for sheet in sheets if sheet.rows]


def _rows(page: Any, formulas: Any) -> dict[int, list[Any]]:
    page.reset_dimensions()  # some programs state them wrongly
    written = None
    if formulas:
        formulas.reset_dimensions()
        written = formulas.iter_rows()
    rows = {}
    for number, cells in enumerate(page.iter_rows(), 1):
        values = [_unescaped(cell.value) for cell in cells]
        for column, twin in enumerate(next(written) if written else ()):
            # A formula that gave "" is marked as text.
            if twin.data_type == "f" and values[column] is None and cells[column].data_type != "str":
                values[column] = Unsaved
        if not all(map(is_blank, values)):
            rows[number] = values
    return rows


def _unescaped(value: Any) -> Any:
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value) if "_x" in value else value
    # A cell holds a double, however many digits are written.
    return float(value) if isinstance(value, int) and abs(value) > 2**53 else value


def _start(path: Path) -> bytes:
    try:
        if names.is_file(path):
            with opened(path) as file:
                return file.read(4)
    except OSError:  # reading it will say why
        pass
    return b""
