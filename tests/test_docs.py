import re
import shlex
from pathlib import Path

import pytest

from planner.graph.library import saved_queries
from planner.markets import get_market, market_names
from tools.reference import FOLDER, page

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("model", market_names())
def test_the_reference_is_what_make_docs_writes(model):
    assert (FOLDER / f"{model}.md").read_text(encoding="utf-8") == page(get_market(model))


@pytest.mark.parametrize("model", market_names())
def test_each_command_of_a_tutorial_works(cli, database, tmp_path, monkeypatch, model):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "tutorials" / f"{model}.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace("\\\n", "").splitlines()
    commands = [words for line in lines if (words := shlex.split(line, comments=True))]
    assert commands[0][:3] == ["planner", "init", model]
    for program, *words in commands:
        assert program == "planner"
        cli(*words)


def test_links_lead_somewhere_and_every_page_is_linked():
    targets = {
        (path.parent / link.partition("#")[0]).resolve()
        for path in PAGES
        for link in re.findall(r"\]\((?!https?:|#)([^)\s]+)\)", path.read_text(encoding="utf-8"))
    }
    assert not [target for target in targets if not target.exists()]
    assert not set(PAGES[1:]) - targets


def test_the_query_guide_lists_each_saved_query_with_its_question():
    guide = (ROOT / "docs" / "querying.md").read_text(encoding="utf-8")
    rows = [f"| `{name}` | {query.market or 'any'} | {query.question} |" for name, query in saved_queries().items()]
    assert [row for row in rows if row not in guide] == []
