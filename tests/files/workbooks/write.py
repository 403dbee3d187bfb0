"""Writes this folder's synthetic workbooks with XlsxWriter, and saves them again with LibreOffice (`soffice`)."""

import subprocess
import tempfile
from pathlib import Path

import xlsxwriter

FOLDER = Path(__file__).parent
YEARS = range(2001, 2007)


def write(path: Path, result: int | str) -> None:
    """LibreOffice calculates a formula whose `result` is empty, and believes any other."""
    with xlsxwriter.Workbook(path) as book:
        percent, letter = (book.add_format({"num_format": code}) for code in ("0%", '0"%"'))
        sheet = book.add_worksheet("percent")
        sheet.write_row(0, 0, ["Year", "Catch (t)", "CPUE\r\n(kg/h)", "CPUE CV (%)", "Survey", "Survey CV (%)"])
        for row, year in enumerate(YEARS, start=1):
            sheet.write_row(row, 0, [year, 100 * row, 9 - row, None, 40 + row % 3])
            sheet.write(row, 3, *((0.22, percent) if row > 1 else (22,)))
            sheet.write(row, 5, 31, letter)

        for title, formula in {"formula": "=B2*2", "zero": "=B2-B2", "error": "=B2/0", "empty": '=""'}.items():
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, ["Year", "Catch (t)"])
            sheet.write_column(1, 0, YEARS)
            sheet.write_column(1, 1, [100, 200, 300, 400, 500])
            sheet.write_formula(6, 1, formula, None, result)

        sheet = book.add_worksheet("merged")
        for column, title in enumerate(["Year", "Region", "Gear"]):
            sheet.merge_range(0, column, 1, column, title)
        sheet.merge_range(0, 3, 0, 4, "Fishing")
        sheet.write_row(1, 3, ["Catch (t)", "Effort (days)"])
        for count, year in enumerate(YEARS):
            top = 2 + 4 * count
            sheet.merge_range(top, 0, top + 3, 0, year)
            sheet.merge_range(top, 1, top + 1, 1, "North")
            sheet.merge_range(top + 2, 1, top + 3, 1, "South")
            sheet.write_column(top, 2, ["Trawl", "Seine"] * 2)
            sheet.write_column(top, 3, [10 + count, 23])
            sheet.merge_range(top + 2, 3, top + 3, 3, 2000 + count)
            sheet.write(top + 3, 3, 777)  # hidden by the merge
            sheet.write_column(top, 4, [5, 6, 7, 8])


if __name__ == "__main__":
    write(FOLDER / "xlsxwriter.xlsx", 0)
    with tempfile.TemporaryDirectory() as scratch:
        write(draft := Path(scratch, "libreoffice.xlsx"), "")
        for kind in ("xlsx", "xls", "ods"):
            subprocess.run(["soffice", "--headless", "--convert-to", kind, "--outdir", FOLDER, draft], check=True)
