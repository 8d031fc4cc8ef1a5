"""What the name of a column says about its contents."""

import re
from enum import Enum, auto
from functools import lru_cache

_P = r"p|pv|pvals?|pvalues?"
_USUAL = re.compile(
    rf"(raw|nominal|unadj|unadjusted|uncorrected)?({_P})(raw|nominal|unadj|unc|uncorr|uncorrected)?"
    r"|pr[tzf]|prchi(sq)?"
)
# A bare "p" among other words can be a proportion, so those are taken from a list.
_OF_A_TOOL = re.compile(
    r"p(wald|lrt|score|linreg|boltlmm|boltlmminf|nom|twosided|2tailed|twotailed|fisher|meta)"
    r"|(wald|lrt|nom|fisher|meta)p|prob([tzf]|chi|chisq|chisquare)"
    r"|(asymp|exact)?sig(nificance)?([12](tailed|sided))?|two(sided|tailed)p|unadj"
)
_TAIL = re.compile(r"p(rob|r)?\s*\(?\s*>\s*\|?([tzf]|chi\w*)\|?\)?")
_P_WORD = re.compile(rf"\b({_P})\b|pval")
_P_VALUE = re.compile(r"pval|\bp val")
_ADJUSTED = re.compile(
    r"adj|fdr|\bp?corr(ected)?\b|bonf|holm\b|sidak|fwe|benjamini|hochberg|yekutieli|hommel|tukey"
    r"|dunnett|scheff|storey|lfsr|false disc|family ?wise|^q$|\bq ?val|\b(p?bh|by|emp2)\b"
)
_PERMUTED = re.compile(r"perm|\bemp(irical|1)?\b|\bpval(ue)? beta\b|\bbeta pval|^[bp]pval$")
_OTHER_TEST = re.compile(r"hwe|hardy|\bhet(erogeneity)?\b|normality|shapiro|levene|\bmiss")
_LOGARITHM = re.compile(
    r"(neg|negative|minus|m|n)?(?P<log>log10|lg|ln|loge|log2|log)(of)?(?P<rest>.*)"
    rf"|(?P<first>{_P})(neg|m)?(?P<last>log10|ln|log)"
)
_GENERIC = re.compile(
    rf"{_P}|q|q?val(ue)?s?|(un)?(adj|corr)\w*|p(adj|corr)\w*|raw|nom(inal)?|fdr|bh|log|ln"
)
_SCORES = re.compile(r"(anomaly|novelty|outlier|nonconformity|conformity)?scores?")


class Kind(Enum):
    """What a column seems to hold."""

    USUAL = auto()  # P-values, beyond doubt.
    LIKELY = auto()  # P-values, if there are no others.
    POSSIBLE = auto()  # Perhaps p-values, or those of a side issue. Never taken unasked.
    LOGARITHM = auto()
    ADJUSTED = auto()
    OTHER = auto()


def letters(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.sub(r"[\W_]+", " ", spaced.casefold()).strip()


@lru_cache(maxsize=1 << 16)
def kind_of(name: str) -> Kind:
    if len(name) > 200 or "\t" in name.strip():
        return Kind.OTHER
    words, joined = _words(name), letters(name)
    if _USUAL.fullmatch(joined):
        return Kind.USUAL
    if _ADJUSTED.search(re.sub(r"\b(un|not |non ?)(adj|corr)\w*", "", words)):
        return Kind.ADJUSTED
    if log_base(name):
        return Kind.LOGARITHM
    named = _P_VALUE.search(words) or _OF_A_TOOL.fullmatch(joined) or re.fullmatch(r"\d+ p", words)
    if (named or _TAIL.fullmatch(name.casefold().strip())) and not _OTHER_TEST.search(words):
        return Kind.LIKELY
    return Kind.POSSIBLE if _P_WORD.search(words) or joined == "emp1" else Kind.OTHER


def log_base(name: str) -> str | None:
    """ "10", "e", or "unknown", if the name is that of a logarithm of p-values."""
    words, joined = _words(name), letters(name)
    if joined == "lp":  # GWAS-VCF
        return "10"
    found = _LOGARITHM.fullmatch(joined)
    if found and (found["first"] or _USUAL.fullmatch(found["rest"]) or found["rest"][:4] == "pval"):
        log = found["log"] or found["last"]
    elif (among := re.search(r"\b(?:neg|m|n)?(log ?10|log ?2|log|ln)(p\b|\b)", words)) and (
        among[2] or _P_WORD.search(words)
    ):
        if re.search(r"log ?(rank|likelihood|odds|ratio|linear|normal|fc|fold)|log ?2", words):
            return None  # The name of a test, or of what was tested.
        log = among[1].replace(" ", "")
    else:
        return None
    return {"log10": "10", "lg": "10", "ln": "e", "loge": "e"}.get(log, "unknown")


def is_permuted(name: str) -> bool:
    """Whether the name is that of p-values from permutations."""
    words = _words(name)
    about_p = _P_WORD.search(words) or words == "emp1"
    return bool(about_p and _PERMUTED.search(words)) and not re.search("fdr|qval|bh", words)


def subject_of(name: str) -> set[str]:
    """The words of a name that say what was tested, as "neg" does in "neg|fdr"."""
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(neg|m)?log ?10", " ", _words(name)))
    return {word for word in words if not _GENERIC.fullmatch(word)}


def says_only_adjusted(name: str) -> bool:
    """Whether a name says that something is adjusted, but not what, as "adj_var" does."""
    rest = re.sub(r"adj(usted)?|corr(ected)?", " ", _words(name))
    return bool(subject_of(rest)) and not (_ADJUSTED.search(rest) or _P_WORD.search(rest))


def is_score(name: str) -> bool:
    return _SCORES.fullmatch(letters(name)) is not None
