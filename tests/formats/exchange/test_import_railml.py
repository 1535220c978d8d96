import datetime as dt

import pytest

from support.exchange import dates, network, reasons, times
from support.feeds import call, part, railml, write_railml
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.railml.read import import_railml
from taglage.model.check.checker import check_plan
from taglage.model.errors import InputError

FIRST = part("1", call("A", 'departure="23:40:00"'), call("B", 'arrival="23:55:00"'))


def imported(folder, text, base=None, encoding="latin-1", **options):
    document, log = import_railml(write_railml(folder, text, encoding), base, **options)
    return build_case(document), log


def test_times_calendars_and_category(tmp_path):
    least = '<stopDescription><stopTimes minimalTime="PT1M30S"/></stopDescription>'
    calls = (
        call("A", 'departure="23:40:00.0"'),
        call("B", 'departure="23:50:00"', "pass"),
        call("C", 'departure="00:05:00" departureDay="1"', inner=least),
        call("D", 'arrival="00:20:00" arrivalDay="1"'),
    )
    case, _ = imported(tmp_path, railml([part("7", *calls, more='categoryRef="g"')]), network())
    assert times(case, "7") == "A 23:40, B 23:50, C 24:03:30 24:05, D 24:20"
    assert dates(case, case.trains["7"].days) == ["03-01", "03-03", "03-06"]
    assert case.trains["7"].category.code == "GN"


def test_parts_join_on_the_dates_when_both_run_also_across_midnight(tmp_path):
    onward = part("2", call("B", 'departure="00:05:00"'), call("C", 'arrival="00:15:00"'), days="tuesday")
    sequence = '<trainPartSequence sequence="{0}"><trainPartRef ref="{0}"/></trainPartSequence>'.format
    trains = f"""<train id="c" type="commercial">{sequence(1)}</train>
        <train id="t" type="operational" trainNumber="90">{sequence(2)}{sequence(1)}</train>"""
    case, _ = imported(tmp_path, railml([FIRST, onward], trains), network())
    assert {times(case, name): dates(case, train.days) for name, train in case.trains.items()} == {
        "A 23:40, B 23:55 24:05, C 24:15": ["03-01"],
        "A 23:40, B 23:55": ["03-03", "03-06"],
    }


def test_a_connection(tmp_path):
    waits = '<connections><connection trainPartRef="1" connOperation="IsWaitingFor" minConnTime="PT4M"/></connections>'
    onward = part("2", call("B", 'departure="00:05:00"', inner=waits), call("C", 'arrival="00:15:00"'), days="tuesday")
    case, _ = imported(tmp_path, railml([FIRST, onward]), network())
    assert [(a.source.id, a.target.id, a.min_s, a.day_offset) for a in case.associations] == [("1", "2", 240, 1)]


def test_a_network_is_derived_from_the_trains(tmp_path):
    metres = '<sectionTT distance="4200"/>'
    parts = [
        part(
            "1",
            call("A", 'departure="07:00:00"', inner=metres),
            call("B", kind="pass"),
            call("D", 'arrival="07:12:00"'),
        ),
        part("2", call("D", 'departure="08:00:00"'), call("A", 'arrival="08:10:00"')),
    ]
    case, log = imported(tmp_path, railml(parts), last=dt.date(2027, 3, 1))
    assert [(link.name, float(link.km)) for link in case.network.links] == [("A-B", 4.2), ("B-D", 6)]
    assert case.undisturbed(case.trains["2"]).route == tuple("DBA")
    assert "Cedby" in reasons(log.left_out)


def test_unusable_parts_are_listed(tmp_path):
    start, end = call("A", 'departure="07:00:00"'), call("B", 'arrival="07:10:00"')
    parts = [
        FIRST,
        part("cancelled", start, end, more='cancellation="true"'),
        part("undated", start, end, days="none"),
        part("typo", start, call("B", 'arrival="soon"')),
        part("untimed", call("A"), call("B")),
    ]
    case, log = imported(tmp_path, railml(parts), network())
    assert list(case.trains) == ["1"]
    assert {"cancelled", "undated", "typo", "untimed"} <= set(reasons(log.left_out))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-8-sig", "utf-16"])
def test_the_content_decides_the_encoding(tmp_path, encoding):
    case, _ = imported(tmp_path, railml([FIRST]), encoding=encoding)
    assert case.network.locations["A"].name == "Älvby"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "aa">]><railml>&a;</railml>', "entities, which are not expanded"),
        ('<!DOCTYPE railml [<!ENTITY a SYSTEM "other.txt">]><railml>&a;</railml>', "entities, which are not expanded"),
        ("<railml>" + "<a>" * 100, "nested over"),
        ("<railml>\n<a></railml>", "line 2, column 6: not valid XML"),
        ('<railML version="3.1"/>', "this is railML 3.1"),
        ("<html/>", "this is not railML"),
        ('<railml version="2.2"/>', "it has no train"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text)


def section(distance, inner=""):
    return f'<sectionTT distance="{distance}">{inner}</sectionTT>'


@pytest.mark.parametrize("distance", ["14.5", "14500"])
def test_distances_are_in_the_unit_that_the_times_show(tmp_path, distance):
    one = part("1", call("A", 'departure="07:00:00"', inner=section(distance)), call("B", 'arrival="07:10:00"'))
    assert imported(tmp_path, railml([one]))[0].network.links[0].km == 14.5


def test_the_files_own_tracks_and_signals_are_read(tmp_path):
    def track(*ocps):
        (start, start_m), *between, (end, end_m) = ocps
        crossed = "".join(f'<crossSection pos="{metres}" ocpRef="o{at}"/>' for at, metres in between)
        return f"""<track type="mainTrack"><trackTopology><crossSections>{crossed}</crossSections>
            <trackBegin pos="{start_m}"><macroscopicNode ocpRef="o{start}"/></trackBegin>
            <trackEnd pos="{end_m}"><macroscopicNode ocpRef="o{end}"/></trackEnd></trackTopology></track>"""

    one = part(
        "1", call("A", 'departure="07:00:00"'), call("B", "", "pass"), call("C"), call("D", 'arrival="07:30:00"')
    )
    tracks = track(("A", 0), ("B", 8000), ("C", 20_000), ("D", 25_000)) + track(("C", 0), ("D", 5000))
    text = railml([one]).replace("<infrastructure>", f"<infrastructure><tracks>{tracks}</tracks>")
    text = text.replace('code="B"/>', 'code="B"><propOperational operationalType="blockSignal"/></ocp>')
    network = imported(tmp_path, text)[0].network
    assert [(link.km, link.tracks) for link in network.links] == [(8, 1), (12, 1), (5, 2)]
    assert (network.locations["B"].tracks, network.locations["B"].overtaking) == (1, False)


@pytest.mark.parametrize(("least", "arrives"), [("PT0S", "07:15:05"), ("PT1M", "07:17")])
def test_an_operational_stop_and_the_margin_are_free_to_use(tmp_path, least, arrives):
    quickest = section(10_000, '<runTimes minimalTime="PT8M"/>')
    wait = f'<stopDescription commercial="false"><stopTimes minimalTime="{least}"/></stopDescription>'
    one = part(
        "1",
        call("A", 'departure="07:00:00"', inner=quickest),
        call("B", 'arrival="07:10:00" departure="07:20:00"', inner=quickest + wait),
        call("C", 'arrival="07:30:00"'),
    )
    case, _ = imported(tmp_path, railml([one]), network())
    assert times(case, "1").endswith(f"C {arrives}")


def test_a_train_slower_than_the_least_speed_can_keep_its_times(tmp_path):
    quickest = section(10_000, '<runTimes minimalTime="PT40M"/>')
    one = part("1", call("A", 'departure="07:00:00"', inner=quickest), call("B", 'arrival="07:45:00"'))
    case, _ = imported(tmp_path, railml([one]), network(), margin_pct=15)
    assert times(case, "1").endswith("B 07:45")
    assert check_plan(case, case.as_applied()).valid


@pytest.mark.parametrize(("days", "expected"), [("week", ["03-03", "03-06", "03-07"]), ("tuesday", ["03-02", "03-07"])])
def test_a_train_may_have_special_services_of_its_own(tmp_path, days, expected):
    own = '<specialService type="exclude" singleDate="2027-03-01"/>'
    own += '<specialService type="include" singleDate="2027-03-07"/>'
    one = FIRST.replace(
        '<operatingPeriodRef ref="week"/>', f'<operatingPeriodRef ref="{days}">{own}</operatingPeriodRef>'
    )
    case, _ = imported(tmp_path, railml([one]), network())
    assert dates(case, case.trains["1"].days) == expected
