"""Print a result and its certificate."""

import json
from pathlib import Path

from planner.cli.tables import print_findings
from planner.cli.text import paragraph, print_json
from planner.markets import get_market
from planner.scenario.result import Certificate, Findings, Result
from planner.scenario.scenario import Scenario


def print_answer(scenario: Scenario, result: Result, run: int | None, out: Path | None, as_json: bool = False) -> None:
    if as_json:
        print_json(dict(result.summary))
        return
    headline = get_market(scenario.model).headline(scenario, result)
    notes = [note for note in result.summary.get("notes", ()) if note not in headline.sentences]
    print_findings(Findings((*headline.sentences, *notes), headline.tables))
    proved = result.tables["certificate"]["proved"]
    rest = f", and {(~proved).sum()} more resting on the solver's bound or a sample" if not proved.all() else ""
    paragraph(f"\nCertified: {proved.sum()} conditions proved{rest}.")
    if run is not None:
        paragraph(f"Stored as run {run} of {scenario.name}.")
    if out is not None:
        paragraph(f"Written to {out}.")


def print_certificate(certificate: Certificate, as_json: bool) -> None:
    if as_json:
        checks = json.loads(certificate.table().to_json(orient="records", double_precision=15))
        print_json({"certified": certificate.certified, "checks": checks})
        return
    for check in certificate.checks:
        mark = "FAILED" if not check.passed else "proved" if check.proved else "holds*"
        paragraph(str(check), indent=f"{mark}  ")
    if any(check.passed and not check.proved for check in certificate.checks):
        paragraph("* Rests on the solver's bound or on a sample.")
    if certificate:
        paragraph("Certified.")
