"""The field's own terms, each of which a page explains under the part that first uses it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    """`pattern` finds it, in the markets that it is a term `of`, which is all of them if none is named."""

    name: str
    meaning: str
    pattern: str
    of: tuple[str, ...] = ()


TERMS = (
    Term("Welfare", "what all the trips are worth, less their time, discomfort and running costs", "welfare"),
    Term("Utility", "what a trip is worth to someone, less their time, discomfort and payment", "utilit(?:y|ies)"),
    Term("Equilibrium", "at these prices, nobody would rather do something else", "equilibri(?:um|a)"),
    Term(
        "Bid",
        "one traveller, or several alike, with what the trip and their time are worth to them",
        "bids?",
        ("congestion", "tolls", "pool", "fares"),
    ),
    Term("Bid", "what a commuter says that each way and time of travelling is worth to them", "bids?", ("permits",)),
    Term("Role", "a solo drives alone, a driver takes riders, and a rider is a passenger", "roles?", ("permits",)),
    Term("Link", "a road from one junction to the next, in one direction", "links?", ("congestion", "tolls")),
    Term("Load", "the vehicles that enter a link", "loads?", ("congestion", "tolls")),
    Term("Load", "the most people on board at once", "loads?", ("fares",)),
    Term("Uplift", "the side payments that would make everyone content where tolls alone cannot", "uplifts?"),
    Term("VCG", "the rule (Vickrey, Clarke, Groves) by which each pays what their presence costs the others", "vcg"),
    Term(
        "Bridge",
        "a road that crosses from one alternative route to another; with one, there may be no tolls that suit all",
        "wheatstone|(?:has|have|with|without|holds?|no) (?:a )?bridges?|bridge rules",
        ("tolls", "congestion"),
    ),
    Term("Series-parallel", "made only of roads in a row and side by side, with no crossings", "series.parallel"),
    Term("Marginal cost", "the delay that one more vehicle causes everyone else, as money", "marginal.cost"),
    Term(
        "Relative gap",
        "what travellers could still save by changing alone, as a share of all their costs",
        "relative gap",
    ),
    Term("Stable", "no group would do better by breaking away", "stab(?:le|ility)", ("pool", "fares")),
    Term("Core", "all the sets of fares that no route and its riders could beat by breaking away", "core", ("fares",)),
    Term("Payoff", "what a ride is worth to someone before the fare", "payoffs?", ("fares",)),
    Term("Coalition", "people, with or without an operator, who could act together", "coalitions?"),
    Term("Leximin", "the worst-off person is made as well off as can be, then the next, and so on", "leximin"),
    Term("Matching", "who rides with whom", "matchings?", ("pool",)),
    Term("Protocol", "the rule that splits a ride's cost among its riders", "protocols?", ("pool",)),
    Term("Notion", "which ways of regrouping the rides must withstand", "notions?", ("pool",)),
    Term("Nash", "nobody would rather ride alone", "nash", ("pool",)),
    Term("Hermetic", "no part of a group would all gain by leaving together", "hermetic", ("pool",)),
    Term("Unmergeable", "no two groups would gain by merging", "unmergeable", ("pool",)),
    Term("Semi-individual", "nobody would move to another group that would have them", "semi.individual", ("pool",)),
    Term("Strong", "no people at all would each gain by forming a new group", "strong(?:ly)?", ("pool",)),
    Term(
        "Price of stability", "the cheapest stable rides' cost over that of the cheapest of all", "price of stability"
    ),
    Term("Price of anarchy", "the dearest stable rides' cost over that of the cheapest of all", "price of anarchy"),
    Term("Relaxation", "the same problem with fractions of trips allowed, which no plan can beat", "relaxation"),
    Term("Shadow price, or dual", "what one more unit of a capacity would be worth", "shadow prices?|duals?"),
    Term("Bound", "a figure that no plan can beat", "(?:the|solver's|its|a) bound"),
)


class Glossary:
    """Hands out each term once, for the parts of a page in their order."""

    def __init__(self, model: str | None) -> None:
        self._left = [term for term in TERMS if not term.of or model in term.of]

    def first_used_in(self, texts: Iterable[str]) -> list[Term]:
        text = " | ".join(texts).replace("_", " ")
        places = {term: re.search(rf"(?i)\b(?:{term.pattern})\b", text) for term in self._left}
        found = {term: place.start() for term, place in places.items() if place}
        self._left = [term for term in self._left if term not in found]
        return [term for term in sorted(found, key=found.__getitem__) if not re.search(_explained(term), text)]


def _explained(term: Term) -> str:
    """The ways in which a sentence explains a term itself."""
    return rf"(?i)\b(?:is|are)(?: an?)? (?:{term.pattern}): |\b(?:{term.pattern}), what |\((?:{term.pattern})\) of"
