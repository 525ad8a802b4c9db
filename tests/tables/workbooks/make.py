"""Writes the workbooks beside this script from made-up values; needs xlwt, odfpy, XlsxWriter."""

from datetime import datetime
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent
ROWS = [
    ["Well report"],
    [],
    [None, "day", "depth", "lead", "dry", "code"],
    [None, None, "m", "µg/L"],
    [None, datetime(2024, 1, 2), 1.234, 2.125, True, "007"],
    [None, datetime(2024, 2, 1, 10, 30), 987, "< 0,5", False, "012"],
]
SHEETS = {"wells": ROWS, "2024": [["x"], [1], [2]]}


def main():
    import xlsxwriter
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    with pd.ExcelWriter(FOLDER / "wells.ods", engine="odf") as writer:
        for title, rows in SHEETS.items():
            table = pd.DataFrame(map(pd.Series, rows), dtype=object)
            table.to_excel(writer, sheet_name=title, header=False, index=False)
            sheet = book.add_sheet(title)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value, *[dated] * isinstance(value, datetime))
    book.save(FOLDER / "wells.xls")
    # Like Excel, and unlike openpyxl, it keeps text in a shared table and escapes it.
    with xlsxwriter.Workbook(FOLDER / "escapes.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["note", "a\r\nb", "a_x000D_", "max005F_b"])
        sheet.write_column("B1", ["x", 1.5, 2])
        sheet.write_formula("B4", "=B2+B3", value=3.5)


if __name__ == "__main__":
    main()
