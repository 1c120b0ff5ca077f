"""Terms of method. The report links each to its meaning; the glossary lists them all."""

import re
from typing import NamedTuple

from markupsafe import Markup, escape


class Term(NamedTuple):
    name: str
    meaning: str
    pattern: str | None  # by which a report uses it; None for the manual's own terms

    @property
    def anchor(self) -> str:
        return "-".join(["term", *re.findall(r"\w+", self.name.lower())])


# fmt: off
TERMS = (
    Term("Alert", "A note which says that a result may mislead, why, and what to do.", None),
    Term("Annuity", "The value of 1 a year for life: at the pension age, unless an age is given.",
         r"[Aa]nnuit"),
    Term("APCI", "A model of age, period and cohort effects on yearly improvements, which converge "
         "to a long-term rate, in the manner of the UK actuaries’ projections.", "APCI"),
    Term("ARIMA", "A family of models that forecast a series from its own past.", "ARIMA"),
    Term("Arriaga’s method", "Splits a gap in life expectancy into the parts that deaths at each "
         "age add.", "Arriaga"),
    Term("Backtest", "Fitting a model to the years up to some past year, and holding its forecast "
         "against what followed.", r"[Bb]acktest"),
    Term("Basis risk", "The risk that a plan’s members fare differently from the nation on which "
         "its insurance is written.", r"[Bb]asis risk"),
    Term("Bias", "The mean of forecast less observed. Above 0, forecasts were too high.",
         r"[Bb]ias\b"),
    Term("BIC", "A score of fit to the past with a penalty for each parameter. Lower is better.",
         "BIC"),
    Term("Bounds", "The range that should hold the true value 80 or 95 times in 100, if the model "
         "is right. In tables they are `lower80`, `upper80`, `lower95` and `upper95`.",
         "95% bounds"),
    Term("Canonical table", "What every file is read into: deaths and exposure by population, sex, "
         "group, year and age.", None),
    Term("Clark-West test", "Tests whether one forecast improves on another, allowing for the "
         "noise that a larger model adds.", "Clark-West"),
    Term("clr", "Centred log ratio: the logarithm of each share, less the mean of those "
         "logarithms. It frees shares from having to add up to one.", r"\bclr\b|centred log"),
    Term("CoDa", "Compositional data analysis. These models forecast how a life table’s deaths are "
         "shared among the ages. Inde-, Dynam-, Rela-, 3D- and PVD-CoDa differ in what the groups "
         "have in common.", "CoDa"),
    Term("CoDe", "Compression and delay: a curve of death rates by age, whose parameters are "
         "forecast. It is no relation of CoDa.", "CoDe"),
    Term("Cohort", "The people born in one year, followed as they age.", r"[Cc]ohort"),
    Term("Confidence set", "The models that a test cannot tell from the best.", "confidence set"),
    Term("Coverage", "The share of outcomes that fell within their bounds.", r"[Cc]overage"),
    Term("Credibility", "How far a scheme’s own deaths can be trusted, from 0 to 1. It is 1 from "
         "1,082 deaths.", "Credibility"),
    Term("Deviance", "How far fitted deaths lie from the observed ones, over all cells. Chance "
         "alone gives about 1 for each cell.", r"[Dd]eviance"),
    Term("Exposure", "The years lived by those at risk of dying. The mid-year population is close "
         "to it.", r"[Ee]xposure"),
    Term("Gap", "The difference between the first and the last of ordered groups; among others, "
         "between the well-measured two that live longest and shortest on average.", None),
    Term("Gini coefficient", "How unequal lifespans are, from 0 if all die at one age towards 1.",
         "Gini"),
    Term("Group", "A part of a population, such as a tenth by income.", None),
    Term("Healthy life expectancy", "The years left to live in good health, if a survey's share in "
         "ill health at each age held for life.", r"[Hh]ealthy life expectancy"),
    Term("Hedge", "A contract that pays when a risk turns out badly.", r"[Hh]edge"),
    Term("HMD", "The Human Mortality Database, which has national deaths and exposures.", "HMD"),
    Term("Horizon", "How many years ahead a forecast reaches.", r"[Hh]orizon\b|horizons"),
    Term("Interval score", "The width of bounds, plus a penalty for each miss. Lower is better.",
         r"[Ii]nterval score|Score(?=, \d)"),
    Term("Johansen’s test", "Counts the ways in which several trends keep together in the long "
         "run, which is called cointegration.", r"Johansen|[Cc]ointegrat"),
    Term("Jump-off", "The death rates from which a forecast starts: the last observed ones, or the "
         "model’s fit to them.", r"[Jj]ump.off"),
    Term("Lee-Carter", "The standard model: each age’s log death rate follows one trend over time, "
         "at its own pace. Li-Lee ties the groups to a national trend.", "Lee-Carter"),
    Term("Life table", "What would happen to people who met a given death rate at each age: how "
         "many survive, and how long they have left.", r"[Ll]ife table"),
    Term("lifegap (the model)", "The default model. The groups share a trend in death rates by "
         "age, year and year of birth, and each keeps its own standing beside it.",
         r"(?<=[Mm]odel )lifegap|(?<=Model: )lifegap"),
    Term("Link", "A part of a pension law that moves the pension age with life expectancy.",
         r"\blink\b"),
    Term("Lockdown", "Keeping people in the group that they had at a set age, so that spending on "
         "care does not move them down before they die.", "lockdown"),
    Term("Mean deviation", "How far the value of a group’s pension lies from the mean of all "
         "groups, on average and as a share of that mean.", "[Mm]ean deviation"),
    Term("Naive trend", "A baseline that any model should beat: past change simply goes on.",
         "Naive trend"),
    Term("Open age", "The last age of the data, such as 90+, which holds all older people.",
         r"[Oo]pen age"),
    Term("Origin", "The last year that a model sees in one window of a backtest.",
         r"(?<=the )origin\b|(?<=Each )origin\b"),
    Term("Panel, series", "One population and sex, with all its groups, years and ages.", None),
    Term("Period life expectancy", "How long people would live if one year’s death rates lasted. "
         "Real cohorts live longer while rates fall.", r"[Pp]eriod life"),
    Term("Population", "A country or another whole that is studied by itself, with its groups.",
         None),
    Term("Posterior", "What is known of a parameter once the data are seen. The prior is what was "
         "assumed before.", r"[Pp]osterior"),
    Term("p-value", "How often chance alone would give so strong a result, if there were no true "
         "effect.", "p-value"),
    Term("Rebased", "Populations are rebased when a census corrects them. Death rates can then "
         "jump, though nobody lives longer or less long.", r"[Rr]ebas"),
    Term("Residual", "Observed less fitted deaths, in units of what chance would give.",
         r"[Rr]esidual"),
    Term("RMSE", "Root mean squared error: the typical size of an error.", "RMSE"),
    Term("Shock", "A year with far more deaths than its trend, as in a pandemic. Trends are fitted "
         "without it.", r"[Ss]hock year"),
    Term("Slope index", "The gap from the very first person to the very last, on a straight line "
         "through all groups in their order.", r"[Ss]lope index"),
    Term("SMR", "Standardised mortality ratio: a group’s deaths, over those that it would have at "
         "the nation’s death rates.", "SMR"),
    Term("Smoothed", "Drawn toward the nation’s value, the more so the fewer deaths a group has.",
         r"[Ss]moothed(?= life|:)|^Smoothed"),
    Term("Spread", "The range of true life expectancy from the 10th to the 90th percentile of "
         "groups.", "(?<=a )spread(?= of)"),
    Term("Standardised rate", "The death rate that a group would have if its people had the ages "
         "of a standard population.", r"[Ss]tandardised (?:rate|for age)"),
    Term("Transfer", "How much more or less a group gets than the average pensioner, from the same "
         "yearly pension.", r"[Tt]ransfer"),
    Term("Ungrouping", "Estimating single ages from bands of ages and from the open age.",
         r"[Uu]ngroup"),
)
# fmt: on


_LINKED = [term for term in TERMS if term.pattern]
_ANY = re.compile(rf"\b(?:{'|'.join(f'({term.pattern})' for term in _LINKED)})\w*|`[^`]+`")


class Glossary:
    """Links the terms in a page's texts, and remembers which it has met."""

    def __init__(self) -> None:
        self._met: set[Term] = set()

    def __call__(self, text: str) -> Markup:
        """A text as HTML: a term's first use is a link, and what stands in backticks is code."""
        parts, seen, end = [], set(), 0
        for found in _ANY.finditer(text := str(text)):
            if found.lastindex is None:
                mark = Markup("<code>{}</code>").format(found[0][1:-1])
            elif (term := _LINKED[found.lastindex - 1]) not in seen:
                seen.add(term)
                mark = Markup('<a class="term" href="#{}">{}</a>').format(term.anchor, found[0])
            else:
                continue
            parts += [escape(text[end : found.start()]), mark]
            end = found.end()
        self._met |= seen
        return Markup().join([*parts, text[end:]])

    def terms(self) -> list[Term]:
        return [term for term in TERMS if term in self._met]
