"""What calamine does not tell about a sheet, taken from the workbook's XML.

Calamine gives an error, and a formula that was never calculated, as an empty cell, which would pass for a default. It
drops the zeros that a format shows before an id, and it fills memory for a sheet with one cell in the far corner.
"""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from planner.files.limits import check_shape

Place = tuple[int, int]

_FILLED_PLACE = re.compile(rb"""\sr=["']([A-Za-z]*)([0-9]+)["'][^<>]*+(?<!/)>""")
_PLACE = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]+)["']""")
_CELL = rb"<(?:\w+:)?c(\s[^<>]*?%b[^<>]*+)(?<!/)>"
_FORMULA = rb"\s*<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?"
_VALUE = rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
_ERRORS = re.compile(_CELL % rb"""\bt=["']e["']""" + b"(?:%b)?" % _FORMULA + _VALUE)
_FORMULAS = re.compile(_CELL % b"" + _FORMULA + _VALUE)


class SheetParts:
    """One sheet's XML. Making this refuses a sheet that is over the limits."""

    def __init__(self, archive: ZipFile, sheet: str, name: str) -> None:
        self._archive = archive
        self._book = archive.read("xl/workbook.xml")
        self._xml = archive.read(self._member(sheet))
        places = _FILLED_PLACE.findall(self._xml)
        rows = max(map(int, {digits for _, digits in places}), default=0)
        check_shape(name, rows, max(map(_column_number, {letters for letters, _ in places}), default=0))

    def errors(self) -> Iterator[tuple[Place, str]]:
        """The cells that show an error, such as #N/A."""
        if b'"e"' in self._xml or b"'e'" in self._xml:
            for tag, value in _ERRORS.findall(self._xml):
                yield _place(tag), value.decode() or "#N/A"

    def uncalculated(self) -> list[Place]:
        """Formulas that a program wrote with no value, or all with 0, for a spreadsheet to work out on opening."""
        if not re.search(rb"<(?:\w+:)?f[\s>/]", self._xml):
            return []
        formulas = _FORMULAS.findall(self._xml)
        if b"fullCalcOnLoad" in self._book and all(value == b"0" for _, value in formulas):
            return [_place(tag) for tag, _ in formulas]
        return [_place(tag) for tag, value in formulas if not value and not re.search(rb"""t=["']str""", tag)]

    def zero_padded(self) -> Iterator[tuple[Place, int]]:
        """The cells with a format such as 000, and how many digits it shows."""
        if "xl/styles.xml" not in self._archive.namelist():
            return
        styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
        codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/*")}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            if re.fullmatch("00+", code := codes.get(style.get("numFmtId"), "")):
                for tag in re.findall(_CELL % (rb"""\bs=["']%d["']""" % number), self._xml):
                    yield _place(tag), len(code)

    def _member(self, sheet: str) -> str:
        sheets = {entry.get("name"): entry for entry in ElementTree.fromstring(self._book).iterfind("{*}sheets/*")}
        (link,) = (value for key, value in sheets[sheet].items() if key.endswith("}id"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        target = {entry.get("Id"): entry.get("Target", "") for entry in links}[link]
        return target[1:] if target.startswith("/") else f"xl/{target}"


def _place(tag: bytes) -> Place:
    if not (found := _PLACE.search(tag)):
        raise ValueError("a cell with an error, a formula or a format has no address")
    return int(found[2]) - 1, _column_number(found[1]) - 1


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters[:8].upper())))
