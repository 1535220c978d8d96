"""The fields for declared properties (annex 3.2 to 3.6), service classes and transport paths."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from taglage.formats.io import limits
from taglage.formats.schema.field_types import (
    Clock,
    DaysEntry,
    Entry,
    Name,
    Number,
    Reference,
    Seconds,
    not_boolean,
    refuse,
)
from taglage.report.text.language import tr

# Checked where it is used: a part that is cut from a case keeps these rows, but not every location.
LoosePlace = Annotated[Name, WithJsonSchema({"type": "string", "x-refers-to": "location"})]
Level = Annotated[int, Field(ge=0, le=5), BeforeValidator(not_boolean)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Amount = Annotated[Number, Field(ge=0, le=100_000)]
_CLOCK = "HH:MM or HH:MM:SS; 25:10 is 01:10 the next day."
_LEVELS = "0 none, 1 very low, 2 low, 3 medium, 4 high, 5 very high."


class TrainPropertiesEntry(Entry):
    start: LoosePlace | None = Field(None, alias="from", description="Where the row begins to apply. Default: origin.")
    end: LoosePlace | None = Field(None, alias="to", description="Where it ends. Default: the destination.")
    days: DaysEntry | None = None
    passengers: Amount | None = Field(None, description="Passengers on board (Antal resande).")
    time_sensitive_pct: Percent | None = Field(None, description="The percent of them who are time-sensitive.")
    regional_pct: Percent | None = Field(None, description="The percent of them who travel regionally.")
    rapid: bool | None = Field(
        None, description="Passenger: whether it is fast, with markedly fewer stops than others."
    )
    rapid_transport: Level | None = Field(None, description=f"Freight: rapid transport (Snabb framfart). {_LEVELS}")
    time_sensitive_logistics: Level | None = Field(None, description=f"Freight: Tidskritisk logistik. {_LEVELS}")
    agreed_fast_transport: Level | None = Field(None, description=f"Freight: Kundavtal snabb transport. {_LEVELS}")
    delivery_precision: Level | None = Field(None, description=f"Freight: Krav på leveransprecision. {_LEVELS}")
    flexibility: Level | None = Field(None, description=f"Freight: Krav på flexibilitet. {_LEVELS}")
    goods_quantity: Level | None = Field(None, description=f"Freight: weight of goods (Godsmängd). {_LEVELS}")
    refinement: Level | None = Field(None, description=f"Freight: level of refinement (Förädlingsgrad). {_LEVELS}")
    configuration: Literal["intermodal", "train_load", "wagon_load"] | None = Field(
        None, description="Freight: intermodal (kombitåg), train_load (systemtåg) or wagon_load (vagnslasttåg)."
    )
    movement: Literal["engine_and_carriages", "multiple_unit", "freight_engine", "passenger_engine"] | None = Field(
        None, description="Empty trains: what is moved (Förflyttningstyp)."
    )


Composition = Literal[
    "engine_and_coaches", "engine_and_wagons", "large_multiple_unit", "medium_multiple_unit",
    "coaches", "wagons", "engine", "small_multiple_unit",
]  # fmt: skip


class AssociationPropertiesEntry(Entry):
    passengers: Amount | None = Field(None, description="Passengers who change trains.")
    gross_tons: Amount | None = Field(None, description="The gross weight of the wagons that change trains.")
    decisive: bool | None = Field(None, description="Turnaround: whether no equivalent vehicle is at hand there.")
    composition: Composition | None = Field(None, description="Turnaround: what turns (Tågsammansättning).")


class ClassStopEntry(Entry):
    at: LoosePlace = Field(description="The location. List them in running order, from origin to destination.")
    dwell_s: Seconds | None = Field(None, description="The least stop in seconds. With none, the train only passes.")


class ClassEntry(Entry):
    code: Name = Field(description="The name of the service class (Transporttjänsteklass).")
    category: Annotated[str, Reference("train category")] = Field(description="Priority category, such as GT.")
    stops: list[ClassStopEntry] = Field(min_length=2, max_length=limits.STOPS_PER_TRAIN)
    template: Annotated[str, Reference("template")] | None = Field(
        None, description="Running-time template. Default: the category's."
    )
    segment: Name | None = Field(None, description="What 'taglage capacity' counts its trains under.")
    offered_from: Clock | None = Field(None, description="The time of day from which it is on offer. Default: 00:00.")
    offered_until: Clock | None = Field(None, description="The time of day until which it is on offer. Default: 24:00.")
    outside_km: Amount | None = Field(None, description="Kilometres run beyond this network: priced, not scheduled.")
    outside_s: Seconds | None = Field(None, description="Seconds run beyond this network: priced, not scheduled.")


class TransportPathEntry(Entry):
    id: Name = Field(description="The name of the train that is made from the class.")
    service_class: Annotated[str, Reference("class")] = Field(alias="class", description="The service class.")
    applicant: str | None = Field(None, description="Who it is for.")
    days: DaysEntry | None = None
    at: LoosePlace | None = Field(
        None, description="The stop of the preferred time. Default: origin for a departure, destination for an arrival."
    )
    departure: Clock | None = Field(None, description=f"Preferred departure. {_CLOCK} Or give an arrival.")
    arrival: Clock | None = Field(None, description=f"Preferred arrival. {_CLOCK} Or give a departure.")
    earliest_departure: Clock | None = Field(None, description="The earliest departure from the origin.")
    latest_arrival: Clock | None = Field(None, description="The latest arrival at the destination.")
    reserved: bool | None = Field(None, description="Whether this is reserved capacity. Default: no.")

    @model_validator(mode="after")
    def _one_anchor(self) -> "TransportPathEntry":
        if (self.departure is None) == (self.arrival is None):
            raise refuse(tr("a transport path has exactly one preferred time"), tr("Give 'departure' or 'arrival'."))
        return self
