"""Small made-up sources, and ways to look at what an importer made of them."""


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def column(imported, table, name):
    """One column of a table, by the table's first column, with None for empty."""
    frame = imported.scenario.tables[table]
    cells = frame[name].astype(object).where(frame[name].notna(), None)
    return dict(zip(frame.iloc[:, 0], cells, strict=True))


def pairs(imported):
    """How many people go between each origin and destination."""
    bids = imported.scenario.bids
    return bids.assign(count=bids.get("count", 1)).groupby(["origin", "destination"])["count"].sum().to_dict()


def said(imported, section):
    return "\n".join(getattr(imported.account, section))


def tntp_net(*links, header="<NUMBER OF ZONES> 3\n<FIRST THRU NODE> 1\n<END OF METADATA>\n"):
    """A net file. Each link is: from, to, capacity, length, time, and optionally B, power and speed."""
    rows = [[*link, *(0.15, 4, 0, 0, 1)[len(link) - 5 :]] for link in links]
    heading = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;\n"
    return header + heading + "".join("\t" + "\t".join(map(str, row)) + "\t;\n" for row in rows)


TRIANGLE = ((1, 2, 60, 4, 4), (2, 3, 40.7, 5, 5), (1, 3, 20, 12, 12))
TNTP = {
    "town_net.tntp": tntp_net(*TRIANGLE),
    "town_trips.tntp": "<TOTAL OD FLOW> 100\n<END OF METADATA>\n\nOrigin 1\n 2 : 25.0;  3 : 75.0;\n",
    "town_node.tntp": "Node\tX\tY\t;\n1\t4.1\t52.1\t;\n2\t4.2\t52.2\t;\n3\t4.3\t52.3\t;\n",
}
