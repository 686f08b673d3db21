"""The words by which people label columns and rows, and how a header splits into name and unit."""

import re
import unicodedata

_MAX_HEADER_LENGTH = 300  # Bounds the time that `_BRACKETED` takes on a long note.
_BRACKETED = re.compile(r"(.*?) ?(?:\((.*)\)|\[([^\[\]]*)\])")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_UNITS = re.compile(
    r"[°º◦] ?[CFK]?|[℃℉%$€£₩¥]|deg ?[CF]?|[nµμumck]?m[²³23]?|[mµμ]?s|sec|min|hr?|hours?|psi|[mk]?g"
    r"|in|m?bar|[kMG]?Pa|rpm|dB|k?Hz|kN|N\.?m|m[AVLl]|k[WVJ]|ppm|lbf?|pcs|ohm|Ω|\w{1,5}/\w{1,5}"
)


def _any_of(words: str) -> str:
    return "(?:" + "|".join(words.split()) + ")"


_NUMBER = _any_of("no nr num number id index n 번호")
_RUN = _any_of(
    "run exp expt experiment trial test versuch lauf essai expérience ensayo experimento corrida "
    "실험 시험 실행 런 実験 实验 试验"
)
_MEAN = _any_of(
    "means? averages? avg ave ybar mittelwert mittel durchschnitt moyenne promedio media média "
    r"gemiddelde 평균 平均[值値]? y\sbar xbar x\sbar ȳ ortalama среднее"
)
_TOTAL = _any_of("totals? sum summe gesamt somme suma 합계 合計 合计")
_SPREAD = _any_of(
    "sd std stde stdev stddev dev deviation variance var standardabweichung 표준편차 분산"
)
_SN_RATIO = _any_of(
    r"s\sn sn snr snra snratio s\snratio signal\s(to\s)?noise sn[비比] s\sn[비比] 信噪比 eta η"
)
_VARIANCE = _any_of("variance var varianz varianza 분산 分散 方差")
_SD = _any_of(
    r"(standard|std|st)\sdev(iation)? sd std stde stdev stddev stdv standardabweichung stabw "
    r"[ée]cart\stype desviaci[oó]n(\sest[aá]ndar)? desvio\spadr[aã]o 표준\s?편차 標準偏差 标准差"
)
_LOG = "(?:ln|log) ?"

# These are matched against `words(...)` of a name.
RUN_NUMBER = re.compile(rf"{_RUN} ?{_NUMBER}?|no|nr|number|id|번호|")
ROW_NUMBER = re.compile(r"(run|std|standard)? ?order|row|index|obs|observation|serial|s no|순서")
# A column that says in which order the runs were really made.
RUN_ORDER = re.compile(r"(run |test |random )?order|(실험 ?|런 ?)?순서")
# A column that numbers the repeats or the replicates.
REPEAT = re.compile(
    _any_of("rep repeat replicate replication repetition sample specimen wiederholung 반복")
    + rf" ?{_NUMBER}?"
)
REMARK = re.compile(
    _any_of("notes? comments? remarks? date timestamp datum bemerkung(en)? 비고 메모 날짜")
)
# Minitab's columns that mark the centre points.
POINT_TYPE = re.compile(r"cent(er|re) ?(pt|point)|(pt|point) ?type")
SEED = re.compile(r"(.* )?(seeds?|random state|시드)( \d+| used| value)?")
IDENTIFIER = re.compile(r".* (id|uuid)|uuid|serial (no|number)")
EMPTY_COLUMN = re.compile(
    _any_of("e err error empty blank unused unassigned dummy vacant 오차 誤差 误差 空列 空白")
    + r"( col| column)?( \d+)?"
)
INTERACTION = re.compile(r"(int|inter|interaction|교호작용)( .*)?")
# The columns of a table of level means, and the names of worksheets that hold one.
LEVEL_TABLE = re.compile(r"factors?|levels?|parameters?|source|인자|수준")
ANALYSIS = re.compile(rf"\b({_MEAN}|summary|anova|analysis|effects?|요약|분석)\b")
BLOCK = re.compile(r"blocks?|블록")
SIGNAL = re.compile(r"signal( factor| level)?|신호( ?인자)?")
NOISE = re.compile(r"(noise|잡음)\b.*")
NOISE_CONDITION = re.compile(r"\b(?:n|noise|잡음) \d+\b")
READING = re.compile(
    _any_of(
        "y r responses? results? readings? measurements? values? outputs? trials? runs? reps? "
        "replicates? repeats? samples? obs observations? tests? messwerte? messung(en)? mesures? "
        "측정값? 결과 반복 특성치"
    )
    + r"( \d+)?"
)
MEAN = re.compile(rf"\b{_MEAN}\b")
STATISTIC = re.compile(rf"\b({_MEAN}|{_SPREAD}|{_SN_RATIO})\b|^({_TOTAL}|min|max|range|median)$")
SN_RATIO = re.compile(rf"\b{_SN_RATIO}( ratios?)?\b")
LN_VARIANCE = re.compile(rf"\b{_LOG}({_VARIANCE}|s 2)\b")
LN_SD = re.compile(rf"\b({_LOG}({_SD}|s)|lstd)\b")
VARIANCE = re.compile(rf"\b{_VARIANCE}\b")
SD = re.compile(rf"\b{_SD}\b")
STANDARD_ERROR = re.compile(r"\b((standard|std) ?err(or)?|sem|se(?= mean)|표준오차)\b")
# These mean a statistic only after a column of means.
SHORT_SD = re.compile(r"\b(s|sigma|σ|dev|deviation)\b")
SHORT_VARIANCE = re.compile(r"\b(s|sigma|σ) (2|sq|squared)\b")
SHORT_STANDARD_ERROR = re.compile(r"\bse\b")
COUNT = re.compile(
    r"\b((n|num|no|number)( of)? ?)?(n|count|reps|repeats|replicates|replications|repetitions|runs"
    r"|trials|samples|seeds|obs|observations|readings|sample size|반복 ?수|개수)\b"
)
OTHER_STATISTIC = re.compile(
    r"\b(min|max|minimum|maximum|median|range|cv|rsd|msd|best|worst|rank|iqr"
    r"|ci( \d+)?( low| lower| high| upper)?)\b"
)
# Labels of summary rows. Those in `SURELY_SUMMARY` are taken as such in the last row, unchecked.
AVERAGE_ROW = re.compile(rf"((grand|overall|column|전체) ?)?({_MEAN}|{_TOTAL})( .*)?")
SURELY_SUMMARY = re.compile(r"(grand |overall )?(means?|averages?|avg|totals?|sum)|평균|합계")
SUMMARY_ROW = re.compile(
    rf"{AVERAGE_ROW.pattern}|(standard |st )?({_SPREAD}|{_SN_RATIO})( \D*)?"
    r"|min|max|minimum|maximum|range|median|count"
)


def words(name: str) -> str:
    """The lower-case words and numbers of a name: `Trial1_Error` gives `trial 1 error`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def mentions_reading(name_words: str) -> bool:
    """Whether any of the `words` of a name means a reading, as `trial` does in `trial 1 error`."""
    return any(map(READING.fullmatch, name_words.split()))


def split_unit(header: str) -> tuple[str, str]:
    """`Force (N)` gives `Force` and `N`. A number in brackets, as in `mttr[2]`, is no unit."""
    plain = header[:_MAX_HEADER_LENGTH].translate(_WIDE_BRACKETS)
    if plain.endswith((")", "]")) and (found := _BRACKETED.fullmatch(plain)):
        unit = (found[2] or found[3] or "").strip()
        if unit and not unit.isdigit():
            return found[1], unit
    return header, ""


def is_unit(text: str) -> bool:
    """Whether a cell is a known unit, or anything in brackets."""
    name, unit = split_unit(text)
    if unit and not name:
        return True
    return bool(_UNITS.fullmatch(text)) and text.upper() != "S/N"  # Which looks like `m/s`.
