import datetime as dt

import pytest

from support.exchange import reasons, write
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.periods import coming_timetable_year
from taglage.formats.exchange.rinf import import_rinf
from taglage.model.errors import InputError

#  Ås = Bro - Cedby - BRO      Öa - Öb      Ensam
#         \---- Dal ---/
POINTS = """Unique OP ID;Name of Operational point;Geographical location of Operational Point;Validity end date
SEÅs;Ås central;59,1, 15,25;
SEBro;Bro;59,2, 15;
SEC;Cedby;;
SEBRO;Broby;;
SED;Dal;;
SEÖa;Öa;;
SEÖb;Öb;;
SEE;Ensam;;
SEG;Gammal;;1999-12-31
"""
SECTIONS = """Start Unique OP ID;End Unique OP ID;Length;Track URI;Maximum permitted speed
SEÅs;SEBro;10,5 km;track:01_SEÅs_N_SEBro;160
SEÅs;SEBro;10,5 km;track:01_SEÅs_U_SEBro;160
SEÅs;SEBro;10,5 km;track:01_SEÅs_87_SEBro;40
SEBro;SEC;4 km;track:01_SEBro_E_SEC;
SEC;SEBRO;4 km;track:01_SEC_E_SEBRO;
SEBro;SED;9 km;track:02_SEBro_E_SED;
SED;SEBRO;9 km;track:02_SED_E_SEBRO;
SEÖa;SEÖb;800 m;track:03_SEÖa_E_SEÖb;
SEC;SEG;1 km;track:04_SEC_E_SEG;
SEC;SED;long;track:05_SEC_E_SED;
"""


@pytest.fixture
def export(tmp_path):
    return [write(tmp_path / "sections.csv", SECTIONS), write(tmp_path / "points.csv", POINTS)]


def test_the_whole_register(export):
    document, log = import_rinf(export)
    network = build_case(document).network
    assert set(network.locations) == {"Ås", "Bro", "C", "BRO", "D", "Öa", "Öb"}
    link = network.link("Ås", "Bro")
    assert (link.km, link.tracks, link.speed_kmh) == (10.5, 2, 160)
    assert float(network.link("Öa", "Öb").km) == 0.8
    assert (network.locations["Ås"].lat, network.locations["Ås"].lon) == (59.1, 15.25)
    assert (network.locations["C"].tracks, network.locations["Bro"].tracks) == (2, None)
    assert set(reasons(log.left_out)) == {"SEG", "SEC-SEG", "SEC-SED", "E"}
    assert "not joined" in reasons(log.adjusted)["Öa"]


@pytest.mark.parametrize(("places", "middle"), [(["ås", "Broby"], "C"), (["SEÅs", "Dal", "BRO"], "D")])
def test_between_two_places(export, places, middle):
    document, log = import_rinf(export, places)
    assert {location["code"] for location in document["locations"]} == {"Ås", "Bro", middle, "BRO"}
    assert len(document["links"]) == 3
    assert "not on the way" in reasons(log.left_out)["Öa"]


def test_faults(export):
    with pytest.raises(InputError, match=r"'Cedbu'.*perhaps C, Cedby"):
        import_rinf(export, ["Bro", "Cedbu"])
    with pytest.raises(InputError, match="no way leads from Bro to Öa"):
        import_rinf(export, ["Bro", "Öa"])
    with pytest.raises(InputError, match="no header row has 'Unique OP ID'"):
        import_rinf(export[:1])


def test_an_export_as_people_save_it(export, tmp_path):
    clean = import_rinf(export).document
    write(export[0], "Sections of line\n\n" + SECTIONS.replace(" km", "\u00a0km ").replace(";", "\t"), "utf-16")
    write(export[1], POINTS.replace("Unique OP ID", "unique op id"), "cp1252")
    assert import_rinf([tmp_path]).document == clean


def test_the_default_period_is_the_coming_timetable_year():
    year = coming_timetable_year(dt.date(2026, 12, 12))
    assert (year.first, year.last) == (dt.date(2026, 12, 13), dt.date(2027, 12, 11))
    assert coming_timetable_year(year.first).first == dt.date(2027, 12, 12)
