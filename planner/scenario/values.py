"""One reader for each kind of value, shared by scenario tables and importers.

Each takes a column of trimmed text, with "" for none, and keeps its index. What cannot be read comes back as missing:
the caller knows the file and the row, and whether the cell matters. Dates are read in `dates`.

Full-width digits and signs, as East Asian keyboards type them, count as the usual ones in all but ids.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

Pick = Literal["min", "max", "mean", "first"]
"""Which number stands for a cell that lists several."""

NOTHING = ("nan", "null", "none", "na", "n/a", "<na>", "nat")
"""What programs write for a missing value. In a scenario's own tables these are text like any other."""

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_DECIMAL_COMMA = r"[+-]?(?![1-9][0-9]{0,2},[0-9]{3}$)[0-9]+,[0-9]+"
_WHOLE = r"^(-?[0-9]+)[.,]0+$"
_TRUE = ("true", "t", "yes", "y", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_FALSE = ("false", "f", "no", "n", "0", "falsch", "faux", "falso", "onwaar")  # As spreadsheets in Europe save them.
_FLAGS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)
_PICKS: dict[str, Callable[[list[float]], float]] = {"min": min, "max": max, "mean": fmean, "first": lambda xs: xs[0]}
_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MXN MYR NGN NOK "
    "NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_SIGNS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "₹": "INR", "zł": "PLN", "kč": "CZK", "us$": "USD"}
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₺₽₪฿]|(?:{_CODES.replace(' ', '|')}|euros?|zł|kč|kr)(?![a-z]))"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+\u2212\u2013]?)(?P<before>{_CURRENCY}\s?)?"
    r"(?P<digits>[-+\u2212\u2013]?[.,]?[0-9](?:[0-9.,'\u2019\s]*[0-9])?\.?(?:e[+-]?[0-9]+)?)"
    rf"(?P<after>\s?(?P<currency>{_CURRENCY})?\s?(?P<unit>.*))",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?P<hours>[0-9]{1,4})(?:(?P<mark>[:.h])(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    r"\s?(?:(?P<half>[ap])\.?\s?m\.?|(?P<word>uhr|h))?",
    re.IGNORECASE,
)
_FOUR_DIGIT_CLOCK = "[0-2][0-9][0-5][0-9]"
_NARROW = {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)} | {
    0x3000: " ",
    0xFFE1: "£",
    0xFFE5: "¥",
    0xFFE6: "₩",
    0x2212: "-",
    0x30FC: "-",  # The mark of a long vowel, which the minus key gives in Japanese.
}


@dataclass(frozen=True)
class Measure:
    """What may follow a number: a pattern for each unit, without spaces or points, and its size in our own unit."""

    units: Mapping[str, float] = field(default_factory=dict)
    money: bool = False

    def size(self, unit: str) -> float | None:
        word = re.sub(r"[\s.]", "", unit.lower()).replace("per", "/")
        return next((size for pattern, size in self.units.items() if re.fullmatch(pattern, word)), None)


_SECOND, _MINUTE, _HOUR = "(?:s|secs?|seconds?)", "(?:mins?|minutes?)", "(?:h|hrs?|hours?)"
_METRE, _KM, _MILE = "(?:m|met(?:er|re)s?)", "(?:kms?|kilomet(?:er|re)s?)", "(?:mi|miles?)"

PLAIN = Measure()
SHARE = Measure({"%": 0.01})
MONEY = Measure(money=True)
DURATION = Measure({_MINUTE: 1.0, _SECOND: 1 / 60, _HOUR: 60.0})
LENGTH = Measure({_METRE: 1.0, _KM: 1000.0, _MILE: 1609.344, "ft|foot|feet": 0.3048, "yds?|yards?": 0.9144})
SPEED = Measure(
    {f"km?ph|{_KM}/?{_HOUR}": 1.0, f"mph|{_MILE}/{_HOUR}": 1.609344, f"mps|{_METRE}/{_SECOND}": 3.6, "knots?|kn": 1.852}
)
_MEASURES = {
    "share": SHARE,
    "minutes": DURATION,
    "seconds": Measure({unit: 60 * size for unit, size in DURATION.units.items()}),
    "metres": LENGTH,
    "km": Measure({unit: size / 1000 for unit, size in LENGTH.units.items()}),
    "money per minute": Measure({f"/{_MINUTE}": 1.0, f"/{_HOUR}": 1 / 60}, money=True),
    "money per km": Measure({f"/{_KM}": 1.0, f"/{_MILE}": 1 / 1.609344}, money=True),
}


class Written(NamedTuple):
    """A number as it was written: `before + digits + after`. `size` is that of its unit, if it states one."""

    before: str
    digits: str
    after: str
    currency: str
    size: float | None


def narrow(text: pd.Series) -> pd.Series:
    """The cells with the usual digits, signs and letters in place of full-width ones."""
    return text if text.str.isascii().all() else text.str.translate(_NARROW)


def measure_of(unit: str) -> Measure:
    """What may be written in a column that is declared with this unit."""
    return _MEASURES.get(unit, MONEY if "money" in unit else PLAIN)


def written(cell: str, measure: Measure) -> Written | None:
    """The parts of a cell such as `-€4,50` or `25 mph`, or None if it is no number with a unit of this measure."""
    if len(cell) > 100 or not (found := _WRITTEN.fullmatch(cell.translate(_NARROW))):
        return None
    currency = (found["before"] or found["currency"] or "").strip()
    size = measure.size(found["unit"]) if found["unit"] else None
    if (currency and not measure.money) or (found["unit"] and size is None) or (found["before"] and found["currency"]):
        return None
    digits = re.sub("[\u2212\u2013]", "-", found["sign"] + found["digits"])
    return Written(found["before"] or "", digits, found["after"], _SIGNS.get(currency.lower(), currency.upper()), size)


def numbers(text: pd.Series) -> pd.Series:
    """Floats, for the cells that are plain numbers."""
    plain = (text := narrow(text)).str.fullmatch(_NUMBER).to_numpy(dtype=bool)
    found = np.full(len(text), np.nan)
    found[plain] = text[plain].astype("float64[pyarrow]").to_numpy(dtype=float)  # Arrow rounds correctly; pandas not.
    return pd.Series(found, text.index)


def measures(text: pd.Series, measure: Measure, bare: float = 1.0, pick: Pick | None = None) -> pd.Series:
    """Numbers in the measure's own unit. Those that state no unit are multiplied by `bare`.

    A comma is a decimal mark where it cannot set thousands apart, and no cell of the column has a point.
    """
    found = numbers(text := narrow(text)) * bare
    if (rest := (found.isna() & (text != "")).to_numpy()).any():
        comma = not text.str.contains(r"[0-9]\.[0-9]").any()

        def read(cell: str) -> float:
            parts = [_amount(part, measure, bare, comma) for part in (_items(cell, False) if pick else [cell])]
            known = [part for part in parts if part == part]
            return _PICKS[pick or "first"](known) if known else np.nan

        found[rest] = _each(text[rest], read).to_numpy(dtype=float)
    return found


def stated_units(text: pd.Series, measure: Measure) -> pd.Series:
    """The size of the unit that each cell states, or that the first item of its list does."""

    def size(cell: str) -> float:
        parts = (written(part, measure) for part in _items(cell, False))
        return next((part.size for part in parts if part and part.size), np.nan)

    return _each(narrow(text), size).astype(float)


def currencies(text: pd.Series, measure: Measure) -> pd.Series:
    """The currency of each cell that states one."""
    marked = text[text.str.contains("[^-+0-9.,eE ]")]  # With \s, pandas would leave Arrow for Python.
    found = _each(marked, lambda cell: parts.currency if (parts := written(cell, measure)) else "")
    return found[found != ""]


def flags(text: pd.Series) -> pd.Series:
    """True or false, from words such as yes and FALSE, and from 1 and 0 even if saved as 1.0."""
    return plain_ids(narrow(text)).str.lower().map(_FLAGS).astype("boolean")


def plain_ids(text: pd.Series) -> pd.Series:
    """Ids and codes less the ".0" that they gain from a program which holds a column with gaps as floats."""
    return text.str.replace(_WHOLE, r"\1", regex=True) if text.str.contains("[.,]0").any() else text


def matched_ids(text: pd.Series, known: Iterable[str]) -> pd.Series:
    """Each cell spelt as the known id that it stands for, so that 7.0 finds 7 and 7 finds 7.0. Others stay."""
    ids = pd.Series(known if isinstance(known, pd.Series | pd.Index) else list(known), dtype="str").drop_duplicates()
    strange = ~among(text, ids) & (text != "").to_numpy()
    if not strange.any():
        return text
    by_plain = ids.set_axis(plain_ids(ids).to_numpy())
    found = plain_ids(text).map(by_plain[~by_plain.index.duplicated(keep=False)]).astype("str")
    return text.mask(strange & found.notna().to_numpy(), found.to_numpy())


def among(text: pd.Series | pd.Index, known: pd.Series | pd.Index) -> np.ndarray:
    """Which cells are known ids. pandas' `isin` would convert the ids one at a time, which is slow for many."""
    return positions(text, known) >= 0


def positions(text: pd.Series | pd.Index, known: pd.Series | pd.Index) -> np.ndarray:
    """Where each cell first stands among the known ids, or -1."""
    return pc.index_in(arrow_text(text), value_set=arrow_text(known)).fill_null(-1).to_numpy().astype(np.int64)


def arrow_text(text: pd.Series | pd.Index) -> pa.Array:
    array = pa.array(text.astype("str").array, pa.large_string())
    if isinstance(array, pa.ChunkedArray):
        return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    return array


def trimmed(text: pd.Series) -> pd.Series:
    """Without spaces at either end. Text that is all printable ASCII with no spaces, as ids are, is not copied."""
    letters = np.frombuffer(arrow_text(text).buffers()[2] or b"", np.uint8)
    return text if letters.min(initial=ord("!")) >= ord("!") and letters.max(initial=0) < 128 else text.str.strip()


def items(text: pd.Series) -> pd.Series:
    """A tuple for each cell, from `a;b`, `a|b`, `a, b` or `['a', 'b']`. Hyphens and spaces stay inside an item."""
    return _each(text, lambda cell: _items(cell, True))


def clock_minutes(text: pd.Series) -> pd.Series:
    """Minutes past midnight, from 8:15, 08:15:30, 8h15, 8 AM or 8.15 pm. Hours may pass 24."""
    return _each(text, clock_minute).astype(float)


def compact_clock_minutes(text: pd.Series) -> pd.Series:
    """Minutes for times of day with no colon, such as 0815, in a column that shows that it has them.

    A zero in front shows it, unless another cell such as 0480 shows that these are minutes padded with zeros. Then 1015
    is 10:15 too, and so is 815 08:15 if every number of the column can be read so.
    """
    found, text = pd.Series(np.nan, text.index), narrow(text)
    if not text.str.fullmatch("0[1-9][0-5][0-9]").any():
        return found
    compact = text.str.fullmatch("[0-9]{4}")
    if not text[compact].str.fullmatch(_FOUR_DIGIT_CLOCK).all():
        return found
    number = numbers(text)
    if text[number.notna()].str.zfill(4).str.fullmatch(_FOUR_DIGIT_CLOCK).all():
        compact = number.notna()
    return (number // 100 * 60 + number % 100).where(compact)


def _each(text: pd.Series, read: Callable[[str], object]) -> pd.Series:
    """Apply `read` once for each distinct cell."""
    codes, distinct = pd.factorize(text.fillna(""))
    results = np.fromiter(map(read, distinct.tolist()), dtype=object, count=len(distinct))
    return pd.Series(results[codes], text.index, dtype=object)


def _amount(cell: str, measure: Measure, bare: float, comma: bool) -> float:
    if not (parts := written(cell, measure)):
        return np.nan
    digits = parts.digits.replace(",", ".") if comma and re.fullmatch(_DECIMAL_COMMA, parts.digits) else parts.digits
    if not re.fullmatch(_NUMBER, digits):
        return np.nan
    if parts.size and parts.size < 1 and (1 / parts.size).is_integer():
        return float(digits) / (1 / parts.size)  # 14 / 100 is 0.14, and 14 * 0.01 is not.
    return float(digits) * (parts.size or bare)


def _items(cell: str, commas: bool) -> tuple[str, ...]:
    """Without `commas`, a comma parts items only inside brackets, as it may be a decimal mark."""
    bracketed = cell[:1] + cell[-1:] in ("[]", "()", "{}")
    parts = re.split("[;|,]" if commas or bracketed else "[;|]", cell[1:-1] if bracketed else cell)
    return tuple(item for part in parts if (item := part.strip().strip("'\"").strip()) and item.lower() not in NOTHING)


def clock_minute(cell: str) -> float:
    """One cell of `clock_minutes`."""
    found = _CLOCK.fullmatch(cell.translate(_NARROW))
    if not found or not (found["half"] or (found["word"] or "").lower() == "uhr" or found["mark"] in (":", "h", "H")):
        return np.nan
    hours, minutes = int(found["hours"]), int(found["minutes"] or 0)
    if found["half"]:
        if not 1 <= hours <= 12:
            return np.nan
        hours = hours % 12 + (12 if found["half"].lower() == "p" else 0)
    return (3600 * hours + 60 * minutes + float((found["seconds"] or "0").replace(",", "."))) / 60
