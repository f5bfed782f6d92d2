"""`planner query`."""

from typing import Annotated

import typer

from planner.cli.options import AsJson, connected, pairs
from planner.cli.text import paragraph, print_json

app = typer.Typer()


@app.command()
def query(
    name_or_cypher: Annotated[str, typer.Argument(help="A saved query's name, or Cypher.")],
    params: Annotated[
        list[str] | None, typer.Option("--param", metavar="K=V", help="A value for $K: JSON, or else text.")
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Allow the query to change the graph.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a saved or typed Cypher query.

    \b
    planner query 'MATCH ()-[l:LINK]->() WHERE l.toll > 0 RETURN l.id, l.toll'
    planner query 'MATCH (b:Bid {id: $id}) RETURN b.payment' --param id=007
    """
    from planner.cli.tables import print_table
    from planner.graph.queries import parse_parameter, resolve, run_query

    cypher = resolve(name_or_cypher)
    parameters = {key: parse_parameter(cypher, key, text) for key, text in pairs("--param", params).items()}
    with connected() as connection:
        answer = run_query(connection, cypher, parameters, write)
    if as_json:
        print_json([dict(zip(answer.columns, row, strict=True)) for row in answer.rows])
    elif answer.columns:
        print_table(answer.columns, answer.rows)
    if write:
        changes = ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in answer.changes.items())
        paragraph(f"{changes.capitalize() or 'Nothing was changed'}.", err=True)
