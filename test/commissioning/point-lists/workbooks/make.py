"""Writes the workbooks in this folder, with two libraries that share no code with Switchyard's reader or writer.

Needs XlsxWriter and openpyxl. The tests read the files as they are committed, and do not run this.
"""
import datetime
import os

import openpyxl
import xlsxwriter

os.chdir(os.path.dirname(os.path.abspath(__file__)))

ROWS = [
    ["Name", "Address", "Data type", "Scale", "Unit"],
    ["voltage", 40001, "REAL", None, "V"],
    ["temperature", 40003, "INT", 0.1, "°C"],
    ["flow", "hr:10", "DWORD", 0.001, "m³/h"],
]

for name, options in [("shared-strings", {}), ("inline-strings", {"constant_memory": True})]:
    with xlsxwriter.Workbook(f"{name}.xlsx", options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)

book = openpyxl.Workbook()
for row in ROWS:
    book.active.append(row)
book.save("openpyxl.xlsx")

with xlsxwriter.Workbook("vendor.xlsx") as book:
    bold, boxed = book.add_format({"bold": True}), book.add_format({"border": 1})
    book.add_worksheet("封面").write("A1", "多功能电表通讯手册")
    old = book.add_worksheet("旧版")
    old.write_row("A1", ["名称", "地址", "数据类型"])
    old.write_row("A2", ["旧点", 40100, "INT"])
    old.hide()
    sheet = book.add_worksheet("点表")
    sheet.merge_range("B2:H2", "一号配电室测点表", bold)
    sheet.write_row("B4", ["序号", "名称", "地址", "数据类型", "系数", "单位", "可写"], bold)
    sheet.write_row("B5", [1, None, 40001, "WORD", 0.1, None, False])
    sheet.write_rich_string("C5", bold, "A", "相电压")
    sheet.write_row("B6", [2, "B相电压", None, "WORD", None, None, True])
    sheet.write_formula("D6", "=D5+1", None, 40002)
    sheet.write_formula("F6", "=1/10", None, 0.1)
    sheet.merge_range("G5:G6", "V")
    sheet.write("B7", 3)
    sheet.write_blank("XFD1048576", None, boxed)

with xlsxwriter.Workbook("spoilt.xlsx") as book:
    sheet = book.add_worksheet()
    sheet.write_row("A1", ROWS[0])
    sheet.write_row("A2", ["a", 40001, "INT"])
    sheet.write_datetime("D2", datetime.date(2026, 1, 10), book.add_format({"num_format": "d-mmm"}))
    sheet.write_row("A3", ["b", 40002, "INT"])
    sheet.write_formula("D3", "=1/0", None, "#DIV/0!")
    sheet.write_row("A4", ["c", 40003.10, "BOOL"])

book = openpyxl.Workbook()
book.active.append(ROWS[0])
book.active.append(["a", 40001, "INT", "=1/10"])
book.save("uncalculated.xlsx")

book = openpyxl.Workbook()
book.active.title = "Meter"
for row in ROWS:
    book.active.append(row)
drive = book.create_sheet("Drive")
drive.append(ROWS[0])
drive.append(["speed", 40010, "UINT"])
book.save("two-lists.xlsx")
