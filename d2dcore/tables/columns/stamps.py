"""The ways in which a time is written, as fields. What they mean is decided in `times`."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from d2dcore.arrays import Floats

MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
WEEKDAYS = "mon tue wed thu fri sat sun".split()  # noqa: SIM905

_MONTH = rf"(?P<month_name>{'|'.join(MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:day|s|sday|nesday|rs?|rsday|urday)?\.?"
_NAMED_DAY = rf"(?:(?:{'|'.join(WEEKDAYS)}){_WEEKDAY},? )?"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:h.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:\.\d+)?))?|h)? ?"
    r"(?P<half>[ap])?(?:\.?m\.?)? ?(?P<utc>z|utc|gmt)? ?"
    r"(?:(?P<sign>[+-]) ?(?P<offset_h>\d\d?):?(?P<offset_min>\d\d)?)?"
)
_THEN_CLOCK = rf"(?:(?:t|[ ,_:-]+(?:at |h)?){_CLOCK})?"
_YEAR = r"\d{4}|\d\d"
_DATES = {
    "year_first": r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    "year_last": rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)[-/.](?P<c>{_YEAR})",
    "day_name": rf"(?P<day>\d\d?)\.?[ -]?{_MONTH}[ ,-]*(?P<year>{_YEAR})",
    "name_day": rf"{_MONTH} ?(?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
}
_PACKED = r"(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)"
_THEN_MINUTES = (
    r"(?:[ ,]+(?:at )?(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d))? ?"
    r"(?P<half>[ap])?(?:\.?m\.?)?)"
)
_DATES_WITHOUT_YEAR = {
    "day_month": rf"(?P<day>\d\d?)\.?[ -]?{_MONTH}{_THEN_MINUTES}?",
    "month_day": rf"{_MONTH}[ -]?(?P<day>\d\d?)(?:st|nd|rd|th)?{_THEN_MINUTES}?",
    "two_numbers": rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)\.?{_THEN_MINUTES}",
    "two_numbers_alone": r"(?P<a>[0-3]\d)(?P<mark>/)(?P<b>[0-3]\d)",
    "two_numbers_dotted": r"(?P<a>[0-3]?\d)(?P<mark>\.)(?P<b>[01]?\d)\.",
}
FORMS = {
    # First, since in "28 Apr 08:00" the 08 is no year.
    **{name: f"{_NAMED_DAY}{date}" for name, date in _DATES_WITHOUT_YEAR.items()},
    **{name: f"{_NAMED_DAY}{date}{_THEN_CLOCK}" for name, date in _DATES.items()},
    "packed": rf"{_PACKED}(?:[t _-]?{_CLOCK})?",
    "weekday": rf"(?P<weekday>{'|'.join(WEEKDAYS)}){_WEEKDAY}(?:[ ,_-]*(?:at |h)?{_CLOCK})?",
    "day_number": rf"day (?P<day_number>\d{{1,5}}){_THEN_CLOCK}",
    "clock": _CLOCK,
}
_COMPILED = {name: re.compile(pattern) for name, pattern in FORMS.items()}
FIELDS = sorted({field for form in _COMPILED.values() for field in form.groupindex})
_WORDS = {
    "month_name": ["", *MONTHS],
    "weekday": WEEKDAYS,
    "half": ["a", "p"],
    "sign": ["+", "-"],
    "mark": [".", "/", "-"],
    "utc": ["z", "utc", "gmt"],
}


def tidy(text: pa.Array) -> pa.Array:
    text = pc.utf8_lower(pc.utf8_normalize(text, "NFKC"))
    for pattern, replacement in (
        ("[年月]", "-"),
        (r'[日"\s\x00]+', " "),
        (r"(:\d\d),(\d)", r"\1.\2"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return pc.utf8_trim_whitespace(text)


def split_stamps(text: pa.Array) -> dict[str, Floats]:
    """For tidy text, each field as a number; NaN where it is absent. `known` is 1 or NaN."""
    fields = {name: np.full(len(text), np.nan) for name in (*FIELDS, "known")}
    left = np.arange(len(text))
    for form, pattern in FORMS.items():
        found = pc.extract_regex(text.take(left), f"^{pattern}$")
        matched = found.is_valid().to_numpy(zero_copy_only=False)
        if form == "clock":
            # A bare number is a count of something unknown.
            matched = matched & pc.match_substring_regex(text.take(left), "[:hm]").to_numpy(False)
        found, rows = found.filter(pa.array(matched)), left[matched]
        for name in _COMPILED[form].groupindex:
            part = found.field(name)
            if name in _WORDS:
                number = pc.index_in(part, pa.array(_WORDS[name])).cast(pa.float64())
            else:
                number = pc.if_else(pc.equal(part, ""), None, part).cast(pa.float64())
            fields[name][rows] = number.to_numpy(zero_copy_only=False)
        fields["known"][rows], left = 1, left[~matched]
        if not len(left):
            break
    return fields


def shape_of(texts: list[str]) -> str | None:
    """What most values are: a `stamp` of day and clock, a `date`, a `weekday` or a `clock`."""
    shapes: Counter[str | None] = Counter()
    for text in tidy(pa.array(texts, pa.string())).to_pylist():
        form, match = next(
            ((name, m) for name, p in _COMPILED.items() if (m := p.fullmatch(text))), (None, None)
        )
        if not match or (form == "clock" and not re.search("[:hm]", text)):
            shapes[None] += 1
        elif form == "clock":
            shapes["clock"] += 1
        elif any((match.groupdict().get(part) or "").strip("0") for part in ("hour", "minute")):
            shapes["stamp"] += 1
        else:
            shapes["weekday" if form == "weekday" else "date"] += 1
    if not texts or shapes[None] > len(texts) / 2:
        return None
    # Midnight looks like a date, so a few other clocks are enough.
    return "stamp" if shapes["stamp"] else max(("date", "weekday", "clock"), key=shapes.__getitem__)
