"""The words that tables use for their columns, months and totals, in common languages."""

import re
from unicodedata import normalize

_NOT_A_LETTER = re.compile(r"[\W_]+")


def key(name: object) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return _NOT_A_LETTER.sub("", normalize("NFKD", str(name).casefold()))


def _keys(words: str) -> set[str]:
    return set(map(key, words.split()))


# The columns that a time may be split over, from the largest part to the smallest.
PART_NAMES = {
    "year": _keys("year yr jahr année an año ano anno jaar år rok vuosi év yıl год 年 年份 년"),
    "quarter": _keys("quarter qtr quartal trimestre kwartaal kvartal kwartał квартал 季度 四半期"),
    "month": _keys(
        "month mon mo monat mois mes mese maand månad måned miesiąc měsíc kuukausi hónap ay "
        "месяц 月 月份 월"
    ),
    "week": _keys(
        "week wk cw woche kw kalenderwoche semaine semana settimana vecka uge uke tydzień "
        "неделя 周 週"
    ),
    "day": _keys("day tag jour día giorno dag dzień den päivä nap gün день 日 일"),
    "hour": _keys("hour hr stunde heure hora ora uur timme godzina hodina tunti saat час 时 時"),
    "minute": _keys("minute min minuto minuut minut minuta минута 分"),
    "second": _keys("second sec sekunde seconde segundo secondo 秒"),
}
PART_OF = {name: part for part, names in PART_NAMES.items() for name in names}


def names_weeks(header: str) -> bool:
    name = key(header)
    return "week" in name or "woche" in name or name in PART_NAMES["week"]


# Column names, as `key` spells them. Within a role, an earlier group wins.
ID_NAMES = (
    _keys("unique_id"),
    _keys("id series series_id series_name item_id"),
    _keys("item key name product product_id sku store store_id variable"),
)
DATE_NAMES = _keys("date datum fecha dato дата 日期 日付 날짜")
TIME_NAMES = (
    _keys("ds"),
    DATE_NAMES | _keys("datetime timestamp time period t time_period zeitraum période periodo"),
    _keys(
        "year quarter month week day year_month year_week jahr quartal monat woche année "
        "trimestre mois semaine año mes semana anno mese jaar maand год месяц"
    ),
)
VALUE_NAMES = (
    _keys("y"),
    _keys("value values target obs_value"),
    _keys("wert valeur valor valore"),
)
# Beside the times, these say the same again.
RESTATED_TIMES = TIME_NAMES[2] | _keys("decimal_date decimal_year")
# What pandas, R and spreadsheets call a column of row numbers. Those of the first set hold no data.
ROW_NUMBER_NAMES = (
    {""} | _keys("rownames row_names unnamed_0 unnamed_0_1"),
    _keys("index level_0 x x1 1 row row_id row_number no nr n obs lfd_nr"),
)
KNOWN_NAMES = set().union(*ID_NAMES, *TIME_NAMES, *VALUE_NAMES)

_MONTHS_BY_LANGUAGE = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber mrz april mai juni juli august september oktober november dezember",
    "januar februar maerz april mai juni juli august september oktober november desember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari mrt april maj juni juli augusti september oktober november december",
    "januar februar marts april maj juni juli august september oktober november december",
    "januari februari maret april mei juni juli agustus september oktober november desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada "
    "grudnia",
    "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "leden únor březen duben květen čvn čvc srpen září říjen listopad prosinec",
    "január február március április május június július augusztus szeptember október november "
    "december",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)


def _month_numbers() -> dict[str, int]:
    """Each name, and its abbreviations that fit one month only. An earlier language wins."""
    numbers: dict[str, int] = {}
    for language in _MONTHS_BY_LANGUAGE:
        names = [key(name) for name in language.split()]
        for number, name in enumerate(names, 1):
            numbers.setdefault(name, number)
            for short in (name[:length] for length in (3, 4, 5, 6)):
                if sum(other.startswith(short) for other in names) == 1:
                    numbers.setdefault(short, number)
    return numbers


MONTHS = _month_numbers()

QUARTER_WORDS = PART_NAMES["quarter"] | _keys("q qu quart t tr trim k kv kw vj vierteljahr кв 분기")
WEEK_WORDS = PART_NAMES["week"] | {"w"}
FILLER_WORDS = _keys("de del of г года r")  # as in 1 de enero de 2020
HALF_WORDS = _keys("h s half hj halbjahr sem semester semestre")

_TOTALS = (
    "(sub|grand)?totals?|sum|overall|all|totale|totales|totaux|totaal|totalt|subtotaal|somme|somma|"
    "suma|soma|summa|ensemble|(zwischen|gesamt)?summe|(ins)?gesamt|gesamtergebnis|ergebnis|"
    "zusammen|eindtotaal|i alt|razem|ogółem|łącznie|celkem|spolu|yhteensä|összesen|toplam|ukupno|"
    "jumlah|итого|итог|всего|всього|разом|σύνολο"
)
_MEANS = "average|avg|mean|mittel|mittelwert|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde"
# For Arrow's regular expressions, which search many names at once.
TOTAL_PATTERN = rf"(?i)(^|\PL)({_TOTALS}|{_MEANS})($|\PL)|合計|合计|総計|总计|小計|小计|합계|平均"

# How a note under a table begins.
NOTE_WORDS = _keys(
    "source sources note notes quelle quellen anmerkung anmerkungen hinweis stand fuente fuentes "
    "nota notas fonte fonti bron källa kilde lähde źródło zdroj forrás kaynak источник примечание"
)
