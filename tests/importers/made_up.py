"""Small made-up sources, and ways to look at what an importer made of them."""

import io
import zipfile
from dataclasses import fields
from importlib import import_module

from planner.importers.options import Market, Sample, Traffic
from planner.importers.roads.options import Conventions, Costs, Demand, LayerOptions, Target


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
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


def zipped(files, folder=""):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(folder + name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


# Three nodes along the equator, 1,112 m apart.
GMNS = {
    "config.csv": "dataset_name,long_length,speed,crs\nmade-up,km,kph,4326\n",
    "node.csv": "node_id,x_coord,y_coord,zone_id,node_type\n007,10.00,0,1,\n7,10.01,0,,\nNA,10.02,0,2,\n",
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes,allowed_uses,facility_type\n"
    "a,007,7,true,1.2,36,30,2,auto,\nb,7,NA,true,1.2,72,40,1,auto,\n",
    "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,100\n",
}


def graphml(edges, nodes=None, default="directed"):
    """A graph as OSMnx saves it. Each edge is: from, to, and its attributes."""
    nodes = nodes or {"1": {"x": 10.0, "y": 0.0}, "2": {"x": 10.01, "y": 0.0}, "3": {"x": 10.02, "y": 0.0}}
    names = sorted({name for data in [*nodes.values(), *(edge[2] for edge in edges)] for name in data})

    def cells(data):
        return "".join(f'<data key="d{names.index(name)}">{value}</data>' for name, value in data.items())

    return "\n".join(
        [
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
            *(f'<key id="d{at}" attr.name="{name}" attr.type="string"/>' for at, name in enumerate(names)),
            f'<graph edgedefault="{default}">',
            *(f'<node id="{node}">{cells(data)}</node>' for node, data in nodes.items()),
            *(f'<edge source="{tail}" target="{head}" id="0">{cells(data)}</edge>' for tail, head, data in edges),
            "</graph></graphml>",
        ]
    )


STREET = {"length": 1200, "maxspeed": 36, "oneway": "False", "highway": "residential"}
STREETS = [(tail, head, STREET) for tail, head in ("12", "21", "23", "32")]
REQUESTS = (
    "id,origin_lon,origin_lat,destination_lon,destination_lat,departure\n"
    "ann,10.0001,0.0001,10.0199,0.0001,08:15\nbob,10.011,0.0001,10.02,0.0001,08:17:30\n"
)
OSMNX = {"town.graphml": graphml(STREETS), "requests.csv": REQUESTS}

STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled,pickup_type,drop_off_type\n"
GTFS = {
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Abbey,1,10,\nB,Bank,1,11,\nC,Cross,1,12,\n",
    "routes.txt": "route_id,route_short_name,route_type\nred,R,3\nblue,B,2\n",
    "trips.txt": "route_id,service_id,trip_id\nred,week,t1\n",
    "stop_times.txt": STOP_TIMES + "t1,7:30:00,7:30:00,A,1\nt1,07:40:00,07:41:00,B,2\nt1,07:50:00,07:55:00,C,10\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20240302,20241231\n",
}

YELLOW = (
    "tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,PULocationID,DOLocationID,fare_amount\n"
    "2024-03-04 08:00:00,2024-03-04 08:10:00,1,2,10,20,11.5\n"
    "2024-03-04 08:01:30,2024-03-04 08:15:30,2,3,10,20,13\n"
    "2024-03-04 08:05:00,2024-03-04 08:10:00,1,.5,20,30,6\n"
)
POINTS = (
    "pickup_datetime,dropoff_datetime,trip_distance,pickup_longitude,pickup_latitude,dropoff_longitude,"
    "dropoff_latitude,fare_amount\n"
    "2015-01-05 08:00:00,2015-01-05 08:10:00,2,10.00,0.0001,10.02,0.0001,11.5\n"
    "2015-01-05 08:02:00,2015-01-05 08:07:00,1,10.01,0.0001,10.02,0.0001,7\n"
)


def import_roads(form, source, model=None, people=None, drivers_only=False, requests=None, **options):
    """Import a road network. Each option goes to whichever group of options has a field of its name."""

    def take(kind):
        return kind(**{each.name: options.pop(each.name) for each in fields(kind) if each.name in options})

    target = Target(Market(model, requests), Sample(people), take(Traffic), take(Demand), take(Costs), drivers_only)
    arguments = [source, target, take(Conventions), *([take(LayerOptions)] if form == "gis" else [])]
    return getattr(import_module(f"planner.importers.{form}.scenario"), f"import_{form}")(*arguments, **options)
