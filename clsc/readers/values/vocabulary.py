"""The words by which tables name their columns and rows, in the languages that clsc knows.

Words only ever help: where they fail, the labels' pattern and the table's shape decide, or the
user is asked. The patterns for column names apply to what `words` returns.
"""

import re
from collections.abc import Iterable

# A whole word for a period, so that "paid medical" is not taken for "paid m(onth)".
_PERIOD = r"(y|yr|yy\w*|year\w*|q|qtr|quart\w*|m|mo|mm\w*|mth|month\w*|per|period\w*|date\w*)\b"
# The date of the accident itself, which a listing prefers to those of the policy and the report.
ACCIDENT = re.compile(
    r"origin|accident|acc ?(y|d)|occurr|(loss|incurred|service) ?(y|q|m|per|da?t|day)"
    r"|date of (loss|serv)|^(ay|aq|aj|dol)\b|anfall|schaden(jahr|datum|tag)|surven|ongeval|ocurr"
    r"|origen|accadimento"
)
ORIGIN = re.compile(
    rf"{ACCIDENT.pattern}|underwriting|cohort|vintage|(policy|report) ?(y|q|m|per|date)"
    r"|^(uy|uwy?|py)\b"
)
PAYMENT_DATE = re.compile(
    r"(payment|paid|pay|transaction|trans|txn) ?(y|q|m|per|da?t|day|on\b)"
    r"|date (of )?(paid|pay|trans)"
    r"|che(ck|que) ?date|zahl|buchung|paiement|r[èe]glement|pago|pagamento|betaal"
)
AGE = re.compile(
    r"\bage\b|dev|lag|delay|matur|duration|valuation|evaluat|calendar|as ?(of|at)\b|^(dy|dq|cy)\b"
    rf"|(payment|paid|transaction) ?{_PERIOD}|abwick|entwick|stichtag|bilanz|kalender"
    r"|d[ée]sarroll"
)
DAY = re.compile(r"\bday\b")
FISCAL = re.compile(r"fiscal|financial|\bfy\b|gesch[äa]ftsjahr")

PAID = re.compile(r"paid|payment|zahlung|bezahlt|betrag|pay[ée]|paiement|pagad|pagat|betaald")
INCURRED = re.compile(r"incurred|reported|aufwand|charge|incurrid")
RESERVES = re.compile(r"reserve|outstanding|\bcase\b|estimate|r[üu]ckstellung|provision")
CASE_RESERVES = re.compile(r"^(case (reserves?|outstanding|estimates?)|outstanding( claims)?)$")
AMOUNT = re.compile(r"\bamount|\bamt\b|montant|\bimport[eo]\b|bedrag")
RUNNING_TOTAL = re.compile(r"to date|[ck]umul|\b(cum|itd|ytd)\b")
EXPENSES = re.compile(r"expense|\b[au]?lae\b|\bfees?\b|kosten|frais|gastos")
EXPOSURE = re.compile(r"prem|pr[äi]mi?e|\bprimas?\b|beitr[aä]g|exposure")
NOT_CLAIMS = re.compile(
    rf"{EXPOSURE.pattern}|code|\b(count|number|no|id|year|date|polic\w+|company|line|lob)\b"
)
# What shows that a column whose name speaks of payments holds no paid claims.
NOT_PAID_CLAIMS = re.compile(
    rf"code|\b(count|number|no|id|lag|delay)\b|^{_PERIOD}|(payment|paid) ?{_PERIOD}|zahlungs\w*"
    rf"(jahr|monat|datum)|^(?!.*(claim|loss)).*({EXPOSURE.pattern})"
)
INCREMENTAL = re.compile(
    r"increment|incr[ée]ment|inkrement|\bincr\b|incr_|_incr|non[- ]?cumul|nicht[- ]kumul",
    re.IGNORECASE,
)
LOSS_RATIOS = re.compile(
    r"(loss|claims?) ?ratios?\b|\b[piu]?lr\b|schadenquote|\bs ?/ ?p\b|siniestralidad"
    r"|(%|percent\w*) of (\w+ )?premium"
)
# Columns beside a triangle that hold the results of reserving it.
RESULTS = re.compile(rf"\bult|ibn[er]|latest|diagonal|endschaden|{RESERVES.pattern}")
# The parts of a year, by the months in each.
PARTS_OF_YEAR = {
    1: re.compile(r"month|\b(m|mo|mm|mth)\b|monat|\bmois|\bmese?\b|maand"),
    3: re.compile(r"quart|\b(q|qtr)\b|trimest|kwartaal"),
    6: re.compile(r"half|\bh\b|halbjahr|semest"),
}
RATIOS = re.compile(r"factor|faktor|facteur|ratio\b|ratios\b|\b[lc]dfs?\b|age.to.age|percent|%")

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|totalt|sum|summe|summa|somme|suma|gesamt\w*"
    r"|insgesamt|average|mean)\b.*|all( (years|origins))?|.* total"
)
_OLDER_YEARS = re.compile(
    r"prior|before|earlier|older|previous|\bpre\b|\bpre-?\d|[<≤]=? ?\w{0,3} ?\d|vorjahr|früher"
    r"|\bvor\b|älter|ant[ée]rie?u?r|anterior|avant|preceden|eerder|\bouder|tidl?ig[ae]re"
)


def words(name: str) -> str:
    """Return a name in lower case with spaces, whatever style it is written in."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]", " ", name).lower().split())


def is_total(label: str) -> bool:
    """Tell whether a label announces a total or an average."""
    return bool(_TOTAL.fullmatch(label.lower().strip(" :*")))


def names_of_amounts(names: Iterable[str], kind: re.Pattern[str]) -> list[str]:
    """Return the names that speak of a kind of amount. An "incurred year" is an origin."""
    return [name for name in names if kind.search(words(name)) and not ORIGIN.search(words(name))]


def names_incurred_amounts(name: str) -> bool:
    """Tell whether a column's name speaks of incurred amounts, and not of payments."""
    return bool(INCURRED.search(words(name))) and not PAID.search(words(name))


def names_case_reserves(name: str) -> bool:
    """Tell whether a name speaks of reserves alone, and not of incurred amounts."""
    text = words(name)
    return bool(RESERVES.search(text)) and not (INCURRED.search(text) or PAID.search(text))


def months_in_part(name: str) -> int | None:
    """Return the months in the part of a year that a name speaks of, such as 3 for a quarter."""
    found = [months for months, pattern in PARTS_OF_YEAR.items() if pattern.search(words(name))]
    return found[0] if len(found) == 1 else None


def names_older_years(label: str) -> bool:
    """Tell whether a label stands for all the years before the first origin."""
    return bool(_OLDER_YEARS.search(label.lower()))
