"""Write docs/reference/MARKET.md from each market's declarations, and commands.md from the help: `make docs`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from planner.markets import get_market, market_names
from planner.pipeline.results import result_tables
from planner.scenario.market import Market
from planner.scenario.schema import Field, Node, Relationship, Table
from tools.commands import commands_page

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "reference"


def page(market: Market) -> str:
    blocks = [
        f"# Reference: {market.name}",
        "<!-- Written by `make docs` from the market's schema. -->",
        f"{market.question} [Folders](folders.md) has what all markets share, and [the graph](graph.md) its rules.",
        "## Settings",
        _fields("Key", market.settings),
    ]
    for title, tables in (("Scenario", market.tables), ("Result", result_tables(market)), ("Study", market.studies)):
        blocks += [f"## {title} tables"] if tables else []
        for table in tables:
            about = f"{table.meaning}. {'Required. ' if table.required and title == 'Scenario' else ''}"
            blocks += [f"### {table.name}.csv", (about + " ".join(_storage(market, table))).strip()]
            blocks.append(_fields("Column", table.fields))
    return "\n\n".join(blocks) + "\n"


def _storage(market: Market, table: Table) -> Iterator[str]:
    def node(column: str) -> str:
        return f"(:{market.table(table[column].refers).stored.label})"

    stored = table.stored
    if isinstance(stored, Node):
        own = f"(:{stored.label})"
        patterns = [f"(:Run)-[:{stored.owner}]->{own}"] if stored.owner and table not in market.studies else []
        patterns += [f"{own}-[:{kind}]->{node(column)}" for column, kind in stored.edges.items()]
        yield f"Graph: {', '.join(f'`{pattern}`' for pattern in patterns or [own])}."
    elif isinstance(stored, Relationship):
        yield f"Graph: `{node(stored.start)}-[:{stored.type}]->{node(stored.end)}`."
        if stored.otherwise:
            yield f"Without a {stored.end}: `{node(stored.start)}-[:{stored.otherwise}]->(:Run)`."
    renamed = [column for column in table.fields if stored and column.stored_as]
    yield from (f"`{column.name}` is the property `{column.stored_as}`." for column in renamed)
    if table.mirrored:
        yield f"The current run sets {', '.join(f'`{name}`' for name in table.mirrored)}."


def _fields(heading: str, fields: Iterable[Field]) -> str:
    rows = [[heading, "Values", "If empty", "Meaning"], ["---"] * 4]
    for field in fields:
        default = field.default
        default = f"{default:g}" if isinstance(default, float) else str(default).lower()
        empty = f"`{default}`" if field.default is not None else field.empty or ("required" if field.required else "")
        rows.append([f"`{field.name}`", _values(field), empty, field.meaning])
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)


def _values(field: Field) -> str:
    if field.choices:
        return ", ".join(f"`{choice}`" for choice in field.choices)
    kind = {"count": "whole number", "integer": "whole number", "boolean": "true or false"}.get(field.kind, field.kind)
    kind = "list of sentences" if kind == "sentences" else kind
    limits = (("from", field.minimum), ("above", field.above), ("up to", field.maximum))
    words = [field.unit or kind, *(f"{word} {limit:,.10g}" for word, limit in limits if limit is not None)]
    return ", ".join(words) + (", or as h:mm" if field.clock else "")


if __name__ == "__main__":
    (FOLDER / "commands.md").write_text(commands_page(), encoding="utf-8")
    for name in market_names():
        (FOLDER / f"{name}.md").write_text(page(get_market(name)), encoding="utf-8")
