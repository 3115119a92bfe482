"""Whether the results that a workbook stores for its formulas were ever calculated.

Libraries that write formulas do not calculate them. openpyxl stores no result; XlsxWriter stores
0, and asks for a full calculation on opening. A spreadsheet program drops that request on saving.
"""

import re

_REMEDY = "recalculate the workbook in a spreadsheet program and save it"
# A cell with a formula: its attributes, and its value. Some writers give each tag a prefix.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</(?:\w+:)?f>)\s*"
    rb"(<(?:\w+:)?(?:v|is)\b[^<>]*>([^<]*))?"
)
_ANY_FORMULA = re.compile(rb"f(?<=[<:]f)[\s>/]")
_PLACE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_TEXT = re.compile(rb"""\bt=["'](?:str|inlineStr)""")
_ZERO = re.compile(rb"0(\.0*)?")


def doubtful_formulas(xml: bytes, book: bytes) -> tuple[list[tuple[bytes, int]], str | None]:
    """The column letters and row of a sheet's formulas that have no result, and any warning."""
    if not _ANY_FORMULA.search(xml):
        return [], None
    pending = re.search(rb"fullCalcOnLoad=.(1|true)", book)
    manual = re.search(rb"calcMode=.manual", book) and re.search(rb"calcOnSave=.(0|false)", book)
    empty, zeros, calculated = [], [], 0
    for attributes, stored, value in _FORMULA.findall(xml):
        if not (place := _PLACE.search(attributes)):
            continue
        if _ZERO.fullmatch(value.strip()):
            zeros.append((place[1], int(place[2])))
        elif value.strip() or (stored and _TEXT.search(attributes)):
            calculated += 1
        else:
            empty.append((place[1], int(place[2])))
    if pending and not calculated:
        return empty + zeros, None
    # LibreOffice can keep a library's zeros and still drop the request, so all zeros are suspect.
    if zeros and (pending or not calculated):
        letters, row = zeros[0]
        cells = f"{letters.decode()}{row}" + (f" and {len(zeros) - 1:,} more" * (len(zeros) > 1))
        doubt = f"stores 0 for the formula in {cells}, which may never have been calculated"
        return empty, f"{doubt}; unless 0 is right, {_REMEDY}"
    if manual and calculated:
        return empty, f"is calculated only on request, so its formulas may be stale; {_REMEDY}"
    return empty, None
