"""The sheets of a workbook that hold data. Each format's library is imported only when it is needed."""

import io
import zipfile
from collections.abc import Iterator

from optfish.files.formats.cells import Row, Sheet, looks_numeric
from optfish.files.limits import MAX_UNPACKED_BYTES, MEGABYTE
from optfish.files.messages import quoted_list
from optfish.files.questions import Question, one_of
from optfish.model.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes, extension: str) -> bool:
    return content.startswith((ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)) or (bool(content) and extension.lower() == ".xlsx")


def read_sheets(content: bytes, name: str, wanted: str | None) -> tuple[dict[str, list[Row]], list[str]]:
    """The rows that are not blank by sheet, and the titles of the sheets that were passed over unasked."""
    try:
        sheets = list(_sheets(content, name))
        chosen = _chosen(sheets, name, wanted)
        others = [sheet.title for sheet in sheets if sheet.preview and sheet not in chosen and wanted is None]
        return {sheet.title: sheet.read() for sheet in chosen}, others
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the zip, XML or library layers.
        raise InputError(
            f"{name} is damaged, has a password or is not a workbook ({error}). Save it again as .xlsx or .csv."
        ) from None


def _sheets(content: bytes, name: str) -> Iterator[Sheet]:
    if content.startswith(OLD_EXCEL_SIGNATURE):
        from optfish.files.formats.xls import xls_sheets

        return xls_sheets(content, name)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB.")
        if "content.xml" in archive.namelist():
            from optfish.files.formats.ods import ods_sheets

            return ods_sheets(content, name)
    from optfish.files.formats.xlsx import xlsx_sheets

    return xlsx_sheets(content, name)


def _chosen(sheets: list[Sheet], name: str, wanted: str | None) -> list[Sheet]:
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == str(wanted).strip().casefold():
                return [sheet]
        titles = [sheet.title for sheet in sheets]
        problem = f"{name} has no sheet {wanted!r}. `sheet` can be {quoted_list(titles)}."
        raise Question(problem, question="Which sheet has the data?", answers=one_of("sheet", titles))
    used = [sheet for sheet in sheets if sheet.preview]
    visible = [sheet for sheet in used if sheet.visible] or used
    return [sheet for sheet in visible if _holds_data(sheet.preview)] or visible or sheets[:1]


def _holds_data(preview: list[Row]) -> bool:
    return sum(len(row.filled()) > 1 and any(map(looks_numeric, row.cells)) for row in preview) > 1
