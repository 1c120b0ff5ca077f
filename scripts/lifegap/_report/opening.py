"""The first screen and the further findings, chosen from what the sections offer."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from lifegap._figures.saved import is_simulated
from lifegap._notes import Alert
from lifegap._report.blocks import ReportSection
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._report.pictures import Bars, Panels
from lifegap._tables.estimate import Estimate
from lifegap._words import number, people, sexes_to_name

_MOST_APART = 2  # more populations than these are compared
_MOST_KEY_FIGURES = 4
_WHAT_IFS = (Claim.WHAT_IF_PENSION_GAP, Claim.WHAT_IF_PENSION)  # these follow what was measured


class Card(NamedTuple):
    """A finding in view, with the populations' own in a fold if it stands for them."""

    section: str
    finding: Finding
    folded: Sequence[Finding] = ()

    def is_touched_by(self, alert: Alert) -> bool:
        """Whether an alert bears on the finding, or on one of those that it compares."""
        findings = [self.finding] if self.finding.population else self.folded or [self.finding]
        return any(alert.bears_on(self.section, one.population, one.subject) for one in findings)


class Opening(NamedTuple):
    lead: Card | None
    further: list[Card]

    @property
    def headline(self) -> Headline | None:
        return self.lead.finding.headline if self.lead else None

    def pressing(self, alerts: Sequence[Alert]) -> list[Alert]:
        """The alerts that bear on the answer; all, if there is no answer."""
        answer = self.lead or next(iter(self.further), None)
        return [alert for alert in alerts if not answer or answer.is_touched_by(alert)]

    def alert_lines(self, alerts: Sequence[Alert], place: str) -> list[str]:
        """Those alerts as text, and a count of the others, which stand in `place`."""
        lines = [f"Alert: {alert}" for alert in self.pressing(alerts)]
        if others := len(alerts) - len(lines):
            count = f"{others} alerts concern" if others > 1 else "1 alert concerns"
            lines.append(f"{count} other results: see {place}.")
        return lines

    def summary(self) -> list[str]:
        """The first screen as lines of text."""
        if not (self.lead and self.headline):
            return [card.finding for card in self.further[:1]]
        sentence = Finding(self.lead.finding.population, [self.headline.sentence])
        return [sentence, *map(str, self.headline.key_figures)]

    def findings(self) -> list[str]:
        """Every finding as plain text, with the leading one first."""
        cards = [*([self.lead._replace(folded=())] if self.lead else []), *self.further]
        texts = (text for card in cards for text in (card.finding, *card.folded))
        return list(dict.fromkeys(map(str, filter(None, texts))))


def opening_of(sections: Mapping[str, ReportSection]) -> Opening:
    cards = [card for name, section in sections.items() for card in _cards(name, section)]
    offers = sorted(
        ((card, card.finding.headline) for card in cards if card.finding.headline),
        key=lambda offer: (offer[1].claim, is_simulated(offer[0].finding.population)),
    )
    if not offers:
        return Opening(None, cards)
    (lead, headline), *others = offers
    what_ifs = {card.section for card, offer in offers if offer.claim in _WHAT_IFS}
    cards.sort(key=lambda card: card.section in what_ifs)
    figures = _key_figures(lead.finding.population, headline, others)
    own = lead.finding
    shown = replace(headline, key_figures=figures)
    leading = Finding(own.population, [own.text], own.heading, own.picture, own.measure, shown)
    # A finding with a picture of its own has more to say than the first screen.
    further = [card for card in cards if card is not lead or own.picture is not headline.chart]
    if lead.folded and not any(card is lead for card in further):
        further.insert(0, lead._replace(finding=Finding("", heading=own.heading)))
    return Opening(lead._replace(finding=leading.on(own.subject)), further)


def _key_figures(
    population: str, headline: Headline, others: Sequence[tuple[Card, Headline]]
) -> list[KeyFigure]:
    """The headline's own, and then the first of each other offer, while there is room."""
    figures = list(headline.key_figures[: _MOST_KEY_FIGURES - bool(others)])
    for card, other in others:
        first, place = other.key_figures[0], card.finding.population
        if not place or (place != population and other.claim != headline.claim):
            continue  # it would not say what it is about
        if place != population:
            first = first._replace(meaning=f"{first.meaning}, in {place}")
        figures.append(first)
    once: dict[str, KeyFigure] = {}
    for figure in (*figures, *headline.key_figures):
        once.setdefault(figure.meaning, figure)
    return list(once.values())[:_MOST_KEY_FIGURES]


def _cards(name: str, section: ReportSection) -> Iterator[Card]:
    alike: dict[str, list[Finding]] = {}
    for finding in section.findings:
        alike.setdefault(finding.heading, []).append(finding)
    for findings in alike.values():
        if len(findings) <= _MOST_APART:
            yield from (Card(name, finding) for finding in findings)
        elif comparison := _compared(findings):
            yield Card(name, comparison, findings)
        else:
            findings.sort(key=lambda one: one.headline.claim if one.headline else 0)
            yield Card(name, findings[0], findings[1:])


def _compared(findings: Sequence[Finding]) -> Finding | None:
    """One finding for the populations that share the commonest measure, and a sex."""
    counts = Counter(
        (one.measure.name, sex) for one in findings if one.measure for sex in one.measure.by_sex
    )
    if not counts or max(counts.values()) <= _MOST_APART:
        return None
    (name, sex), _ = counts.most_common(1)[0]
    alike = [
        (one, one.measure)
        for one in findings
        if one.measure and one.measure.name == name and sex in one.measure.by_sex
    ]
    alike.sort(key=lambda pair: -pair[1].by_sex[sex].value)
    (highest, measure), times = alike[0], {own.when for _, own in alike}
    when = f" {measure.when}" if len(times) == 1 and measure.when else ""
    measures = {
        one.population + (f" ({own.when})" if len(times) > 1 else ""): own for one, own in alike
    }
    chart = Bars(
        f"{name[0].upper()}{name[1:]}{when}, in {measure.unit}",
        _panels(measures),
        measure.digits,
        as_dots=min(own.by_sex[sex].value for own in measures.values()) > 30,
    )
    values = {label: own.by_sex[sex] for label, own in measures.items()}
    (top, most), *_, (bottom, least) = values.items()
    sentence = (
        f"For {people(sex)}, {name}{when} runs from "
        f"{number(least.value, measure.digits)} {measure.unit} in {bottom} to "
        f"{number(most.value, measure.digits)} in {top}, among {len(values)} populations."
    )
    headline = highest.headline
    if headline:
        middle = Estimate(median(one.value for one in values.values()))
        sizes = {f"in {top}, the highest": most, f"in {bottom}, the lowest": least}
        figures = [
            KeyFigure.of(size, f"for {people(sex)} {place}", measure.unit, measure.digits)
            for place, size in (sizes | {"in the median population": middle}).items()
        ]
        basis = headline.basis
        if any(one.headline and one.headline.basis != basis for one, _ in alike):
            basis = f"For {highest.population}, as an example: {basis}"
        headline = Headline(headline.claim, sentence, chart, figures, basis)
    compared = Finding("", [sentence], highest.heading, chart, headline=headline)
    return compared.on(highest.subject._replace(sexes=[sex]))


def _panels(measures: Mapping[str, Measure]) -> Panels:
    sexes = sexes_to_name(sorted(sex for own in measures.values() for sex in own.by_sex))
    return {
        people(sex).capitalize(): {
            label: own.by_sex[sex] for label, own in measures.items() if sex in own.by_sex
        }
        for sex in sexes
    }
