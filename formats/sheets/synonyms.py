"""Other names for sheets, columns and values: plain English, and the Swedish of Trafikverket's application form.

The form's words come from its published description (Network Statement, annex 4.1), not from the form itself.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def _split(names: dict[str, str]) -> dict[str, list[str]]:
    return {name: others.split(" | ") for name, others in names.items()}


SHEETS = _split(
    {
        "Case": "Settings | Ärende | Fall | Inställningar",
        "Locations": "Stations | Platser | Trafikplatser | Driftplatser",
        "Links": "Sträckor | Länkar",
        "Templates": "Gångtidsmallar | Mallar",
        "Trains": "Tåg | Tåglägen | Tågläge | Tåguppdrag | Ansökan om tågläge",
        "Stops": "Uppehåll | Trafikaktivitetsplatser | Trafikaktiviteter | TAP | Tidsuppgifter",
        "Associations": "Associationer",
        "Possessions": "Banarbeten",
        "Closed links": "Possession links | Avstängda sträckor | Avstängningar",
        "Timetable": "Tidtabell",
        "Shifts": "Arbetspass",
    }
)
OWN_SHEETS = ("help", "hjalp")  # written by us, for people only

_TRAIN = "Tåguppdrag ID | Tåguppdrag | Tåg-ID | Tåg | Tågnummer | train id | train number"
_PLACE = "Plats | Platssignatur | Trafikplats | Trafikaktivitetsplats | Trafikaktivitetsplatser | TAP | location"
_STOP_LIMITS = {
    "preference": "Preferenstid | preference time",
    "earliest_departure": "Tidigaste acceptabla avgångstid | Tidigaste avgångstid | Tidigaste avgång",
    "latest_arrival": "Senaste acceptabla ankomsttid | Senaste ankomsttid | Senaste ankomst",
    "departure_limit": "Tidsgräns för godstågs avgång | Tidsgräns avgång",
    "arrival_limit": "Tidsgräns för godstågs ankomst | Tidsgräns ankomst",
}

# By what a row is, then by column. Those under "" hold on every sheet that has the column.
COLUMNS = {
    "": _split(
        {
            "train": _TRAIN,
            "possession": "Banarbete | Banarbete ID | possession id",
            "at": _PLACE,
            "name": "Namn",
            "code": "Kod | Signatur | Platssignatur",
            "from": "Från",
            "to": "Till",
            "date": "Datum",
            "end": "Slut | Sluttid",
            "start": "Starttid",
            "track": "Spår",
            "tracks": "Spår | Antal spår",
            "speed_kmh": "Hastighet | STH | speed",
            "category": "Prioriteringskategori | Kategori | priority category",
            "arrival": "Ankomst | Ankomsttid | Ankomsttider | Ankomsttider för trafikaktivitetsplatser | Ank",
            "departure": "Avgång | Avgångstid | Avgångstider | Avgångstider för trafikaktivitetsplatser | Avg",
            "note": "Anmärkning | Anmärkningar | Anmärkingar | Kommentar | notes | comment | comments | remarks",
            "description": "Beskrivning",
            "required": "Krav",
            "days": "Gånguppgifter | Gångdagar | Giltiga dagar & perioder | Giltiga dagar och perioder | Dagar",
            "days.weekdays": "weekdays | Veckodagar | Dagkombination",
            "days.from": "first date | Från och med | Fr.o.m. | Första dag",
            "days.until": "until | last date | Till och med | T.o.m. | Sista dag",
            "days.also": "also | Går även",
            "days.except": "except | Går ej",
            "days.dates": "dates | Gångdatum | Datum",
            "days.bits": "bits | date string | Datumsträng",
            "days.period": "period | Delperiod | Perioder | Delperioder",
            **_STOP_LIMITS,
        }
    ),
    "case": _split(
        {
            "criteria": "Prioriteringskriterier | Kriterier",
            "period": "Tågplan | Tågplaneperiod | timetable year",
            "period.from": "from | Från | Från och med | Fr.o.m.",
            "period.until": "until | Till | Till och med | T.o.m.",
        }
    ),
    "location": _split({"overtaking": "Förbigång", "lat": "latitude | Latitud", "lon": "longitude | Longitud"}),
    "link": _split({"km": "Längd | Avstånd | length", "block_signals": "Linjeblockering"}),
    "train": _split(
        {
            "id": f"{_TRAIN} | train",
            "applicant": "Sökande | Den sökandes signatur",
            "template": "Gångtidsmall",
            "basic_running_s": "Grundgångtid",
            "max_transit_s": "Maximal totaltid | Längsta totaltid",
            "origin": "Startplats | Utgångsplats",
            "destination": "Slutplats",
            "departure": "Avgångstid startplats",
            "arrival": "Ankomsttid slutplats",
        }
    ),
    "stop": _split(
        {
            "dwell_s": "Uppehållstid | Uppehållstider | Uppehåll | Uppehållstider på trafikaktivitetsplatser"
            " | Upphållstider på trafikaktivitetsplatser",
            "activities": "Trafikaktivitet | Trafikaktiviteter | Trafikaktiviteter på trafikaktivitetsplatser"
            " | Aktivitet | Aktiviteter",
        }
    ),
    "association": _split(
        {
            "from": "Från tåguppdrag ID | Från tåguppdrag | Från tåg | from train",
            "to": "Till tåguppdrag ID | Till tåguppdrag | Till tåg | to train",
            "min_s": "Minsta acceptabla associationstid | Minsta associationstid",
            "max_s": "Största acceptabla associationstid | Största associationstid",
        }
    ),
    "possession": _split(
        {
            "id": "Banarbete | Banarbete ID | possession",
            "earliest_start": "Tidigaste start",
            "latest_end": "Senaste slut",
            "production_cost_sek": "Produktionskostnad",
        }
    ),
}

# The form's columns that bear on neither times nor costs. They are kept in the row's note.
_REMARKS = (
    "Kontaktperson eller affärsenhet för tåget | Kontaktperson | Kontaktperson för associationen"
    " | Järnvägsföretag operatör | Järnvägsföretag | Trafikorganisatör | Reservkapacitet | Tågslag"
    " | Avgångstider annonserade | Ankomsttider annonserade | Ingår i tågsystem | Dragfordon | Vagnvikt"
    " | Tåglängd | Hastighetskategori | STH | STAX | Lastprofil | Längd-vikt | Farligt gods"
    " | Transportvillkor specialtransporter | Annonserat tågnummer | Operativa tågnummer | Önskad körväg | Spårbehov"
)
REMARKS = frozenset(map(fold, _REMARKS.split(" | ")))

CHOICES = {"ankomst": "arrival", "ank": "arrival", "arr": "arrival"}
CHOICES |= {"avgang": "departure", "avg": "departure", "dep": "departure"}
YES = ("yes", "y", "true", "1", "x", "ja", "j", "sant")
NO = ("no", "n", "false", "0", "nej", "falskt")
ACTIVITIES = (
    "BR", "F", "FA", "FO", "FP", "G", "GA", "GP", "GX", "L", "LA", "LP", "MÅ",
    "PA", "PF", "PO", "PP", "RL", "RU", "TS", "UP", "VS", "VX", "X", "XA", "XP",
)  # fmt: skip
WEEKDAYS = _split(
    {
        "M": "måndag | monday",
        "Ti": "tisdag | tuesday",
        "O": "onsdag | wednesday",
        "To": "torsdag | thursday",
        "F": "fredag | friday",
        "L": "lördag | saturday",
        "S": "söndag | sunday",
        "D": "dagligen | daily",
    }
)
