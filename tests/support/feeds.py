"""Invented GTFS feeds and railML files."""

from support.exchange import write

STOPS = """stop_id,stop_name,stop_lat,stop_lon,stop_code
a,Alby C,59.001,15,
b,Södra torget,59.091,15,
c,Somewhere,,,C
d,Dals station,59.27,15,
halt,Hållplatsen,59.05,15,
far,Fjärran,59.1,16,
north,Norrby,59.54,15,
"""


def feed(folder, trips, **files):
    """`trips` maps an id to text such as 'a 07:00, b 07:10 07:12'."""
    calls = [(name, n, part.split()) for name, text in trips.items() for n, part in enumerate(text.split(","))]
    texts = {
        "agency": "agency_name\nNordtåg\n",
        "stops": STOPS,
        "routes": "route_id,route_type\nr,2\nbus,3\n",
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,s,{name}\n" for name in trips),
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "s,1,1,1,1,1,0,0,20270301,20270307\n",
        "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
        + "".join(f"{name},{n},{row[0]},{''.join(row[1:2])},{''.join(row[1:][-1:])}\n" for name, n, row in calls),
    }
    for name, text in (texts | {name.rstrip("_"): text for name, text in files.items()}).items():
        write(folder / f"{name}.txt", text)
    return folder


def call(at, attributes="", kind="stop", inner=""):
    return f'<ocpTT ocpRef="o{at}" ocpType="{kind}"><times scope="scheduled" {attributes}/>{inner}</ocpTT>'


def part(name, *calls, days="week", more=""):
    return f"""<trainPart id="{name}" trainNumber="{name}" {more}><operatingPeriodRef ref="{days}"/>
        <ocpsTT>{"".join(calls)}</ocpsTT></trainPart>"""


def railml(parts, trains=""):
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<railml version="2.4" xmlns="https://www.railml.org/schemas/2018">
<infrastructure><operationControlPoints>
 <ocp id="oA" code="A" name="Älvby"/><ocp id="oB" code="B"/><ocp id="oC" name="Cedby"/><ocp id="oD" code="D"/>
</operationControlPoints></infrastructure>
<timetable>
 <timetablePeriods><timetablePeriod id="y" startDate="2027-03-01" endDate="2027-03-07"/></timetablePeriods>
 <operatingPeriods>
  <operatingPeriod id="week" timetablePeriodRef="y"><operatingDay operatingCode="1110000"/>
   <specialService type="exclude" singleDate="2027-03-02"/><specialService type="include" singleDate="2027-03-06"/>
  </operatingPeriod>
  <operatingPeriod id="tuesday" timetablePeriodRef="y" bitMask="0100000"/>
 </operatingPeriods>
 <categories><category id="g" code="G" trainUsage="goods"/></categories>
 <trainParts>{"".join(parts)}</trainParts><trains>{trains}</trains>
</timetable></railml>"""


def write_railml(folder, text, encoding="latin-1"):
    return write(folder / "t.railml", text, encoding)
