"""Recognising a date, a month's name or a time of day in one cell of text."""

import re

# The first letters of each month in English, German, French, Spanish, Italian, Dutch and Portuguese
_MONTHS = [
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
]
_MONTH_STEMS = {stem: number for number, stems in enumerate(_MONTHS, 1) for stem in stems.split()}
_LONGEST_MONTH_NAME = 10
_LONGEST_DATE = 40
_MOST_NUMBERS_IN_A_DATE = 6
"""The year, month, day, hour, minute and second."""

# "Mon " or "Monday, "
_OPTIONAL_WEEKDAY = r"(?:(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?),? )?"
# " 13:30:00", "T13.30" or " 13"
_OPTIONAL_TIME = r"(?:[ T_,]+\d\d?[:.]\d\d.*| \d\d)?"
_DATE_IN_DIGITS = re.compile(
    # 2001-03-31, or Sat 31.3.01 13:30
    rf"{_OPTIONAL_WEEKDAY}\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}\.?{_OPTIONAL_TIME}"
    r"|\d{4}[-/:]\d\d?"  # 2001-03
    r"|\d\d?[-/]\d{4}"  # 03/2001
    r"|\d{8}[ T]\d[\d:]*Z?"  # 20010331T1330Z
    r"|\d{4}[-:./ ]?[mqwhsk]\d{1,2}"  # 2001Q3, or 2001-W13
    r"|[qk][1-4][-:./ ]?\d{2,4}"  # Q3 2001
    r"|[1-4]q\d{2,4}"  # 3Q01
    r"|\d{4}年.*",  # 2001年3月
    flags=re.I,
)
# The " UTC" of "13:30 UTC"
_TIME_ZONE = re.compile(r"(?<=:\d\d) [A-Z]{3,4}\b")
_THREE_OR_MORE_LETTERS = re.compile(r"[^\W\d]{3,}")
# 13:30, 13:30:00.5 or 1:30 pm
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:[\d.]+)? ?([ap]m)?", flags=re.I)
# The same in its parts, and also 13 or 1.30 pm
_PARTS_OF_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:\.\d+)?))?)? ?(?P<half>[ap]m)?"
)


def month_number(word: str) -> int:
    """Return 1 to 12 for a month's name or its abbreviation, and 0 for any other word."""
    word = word.strip().rstrip(".").lower()
    if not word.isalpha() or len(word) > _LONGEST_MONTH_NAME:
        return 0
    return _MONTH_STEMS.get(word[:4], 0) or _MONTH_STEMS.get(word[:3], 0)


def looks_like_date(cell: str) -> bool:
    """Return whether a cell is spelt like a date, in digits or with a month's name."""
    if len(cell) > _LONGEST_DATE or not re.search(r"\d\d", cell):
        return False
    if _DATE_IN_DIGITS.fullmatch(cell):
        return True
    words = _THREE_OR_MORE_LETTERS.findall(_TIME_ZONE.sub("", cell))
    if len(words) not in (1, 2):  # a month, and perhaps a weekday before it
        return False
    month = words[-1]
    return (
        month_number(month) > 0
        and len(cell) > len(month) + 1
        and len(re.findall(r"\d+", cell)) <= _MOST_NUMBERS_IN_A_DATE
    )


def fraction_of_day(text: str) -> float:
    """Return a time such as 13:30 or 1.30 pm as a fraction of a day, and 0 for any other text."""
    time = _PARTS_OF_TIME.match(text.lower())
    if time is None:
        return 0.0
    hour = float(time["hour"])
    if time["half"] == "am":
        hour = hour % 12
    elif time["half"] == "pm":
        hour = hour % 12 + 12
    return (hour + float(time["minute"] or 0) / 60 + float(time["second"] or 0) / 3600) / 24
