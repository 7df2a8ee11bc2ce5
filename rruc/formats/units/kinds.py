"""What sort of unit a type, a fuel or a name speaks of."""

import re
from functools import lru_cache

# In order of precedence: pumped hydro is storage. The codes are PyPSA-Eur's, Dispa-SET's and EIA's.
_LABELS = {
    "storage": "storage|battery|batteries|bess|pumped|flywheel|phs|caes|hphs|bats|bevs|thms|p2gs",
    "flexible demand": "demand response|flexible (demand|load)|electroly[sz]er|heat pump|p2ht",
    "condenser": "sync cond|synccond|condenser",
    "renewable": r"(?<!non )renewable|(on|off|onshore|offshore|landbased)?wind"
    r"(farm|park|power|turbine|onshore|offshore|on|off)?|solar(pv|farm|park)?|(rt|utility|[ud])?pv|csp"
    r"|photovoltaics?|ror|run of (the )?river|wton|wtof|phot|hror|wnd|(?<![^;])(win|sun)(?![^;])",
    "hydro": r"hydro(electric|power)?|hdam|(?<![^;])(wat|water)(?![^;])",
}
_PATTERNS = {label: re.compile(rf"(?<![a-z])({words})(?![a-z])") for label, words in _LABELS.items()}


def words_of(text: str) -> str:
    """In lower case, with spaces between the words of snake_case and CamelCase."""
    return re.sub(r"[^\w;]+|_", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:300])).lower()


@lru_cache(maxsize=256)
def label_of(text: str) -> str | None:
    """Of several cells, with semicolons between them. None for a thermal unit."""
    words = words_of(text)
    return next((label for label, pattern in _PATTERNS.items() if pattern.search(words)), None)
