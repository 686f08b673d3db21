"""How reports name a response's statistics."""

from robustline.doe import Analysis
from robustline.doe.wording import STATISTIC_WORDS


def unit(analysis: Analysis, statistic: str) -> str:
    if statistic in ("sn", "sensitivity"):
        return "dB"
    return analysis.response.unit if statistic in ("mean", "sd", "readings") else ""


def label(analysis: Analysis, statistic: str) -> str:
    """A statistic's name with its unit."""
    word, units = STATISTIC_WORDS[statistic], unit(analysis, statistic)
    return f"{word} ({units})" if units else word
