"""Column names that suggest time, in several languages."""

import re

# Year, Jahr, DATE, obs_date, time_period, id, or pandas' "Unnamed: 0"
TIME_NAME = re.compile(
    r"years?|yr|yyyy|jahr|ann[eé]e|a[nñ]o|date\w*|(\w+_|sas)date|datum|fecha|time(stamp|.period)?"
    r"|t|months?|day|week|quarter|qtr|period|index|id|obs|rownames|unnamed: \d+",
    flags=re.I,
)
"""A column of time, or of row numbers."""

MAYBE_TIME_NAME = re.compile(r"t|obs|index|period|time", flags=re.I)
"""Those of the above that a measurement has too: a temperature, an observation, a price index."""

# Year, YY, année, water_year, or the US Geological Survey's year_nu
YEAR_NAME = re.compile(r"years?|yr|yyyy|yy|jahr|ann[eé]e|a[nñ]n?o|.*_(year|nu)", flags=re.I)

# age, "Gas age", "Time (ka)" or "Age [yr BP]"
ELAPSED_TIME_NAME = re.compile(
    r"(\w+ )?(time|age|years?|yr)([ _]?([(\[]|cal|b\.?p|[km]a\b|kyr|ad\b|ce\b).*)?", flags=re.I
)
"""Such a column is time if it runs one way, however unevenly, as an ice core's ages do."""

# Month, mo, MM, Monat or month_nu
MONTH_NAME = re.compile(r"mo(n(th)?s?)?|mm|mn|mois|mes|monat|m|.*month.*", flags=re.I)

# Quarter, Period, week, doy, day_of_year or semester
OTHER_PART_OF_YEAR_NAME = re.compile(
    r"q(tr|uarter|uartal)?|per(iod)?|week|wk|d(oy|ay(.?of.?year)?)|jday|sem(ester)?|half",
    flags=re.I,
)

DAY_NAME = re.compile(r"days?|dd?|dy|tag|jour|dia|.*_day.*", flags=re.I)
HOUR_NAME = re.compile(r"hours?|hh?|hr|stunde", flags=re.I)
MINUTE_NAME = re.compile(r"min(ute)?s?|mi|mm|mn", flags=re.I)
SECOND_NAME = re.compile(r"sec(ond)?s?|ss", flags=re.I)
