"""The fields of case and result files."""
# ruff: noqa: RUF012  (pydantic copies defaults)

from typing import Annotated, Literal, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from taglage.formats.io import limits
from taglage.formats.schema import rates_and_operations as operations
from taglage.formats.schema.field_types import CLOCK_PATTERN as CLOCK_PATTERN
from taglage.formats.schema.field_types import (
    Clock,
    Count,
    CountOrAny,
    Date,
    Entry,
    Name,
    Number,
    Place,
    Reference,
    RunningSeconds,
    Seconds,
    Speed,
    TrainId,
    digit,
    not_boolean,
    refuse,
)
from taglage.formats.schema.field_types import DaysEntry as DaysEntry
from taglage.formats.schema.field_types import Known as Known
from taglage.formats.schema.field_types import PeriodEntry as PeriodEntry
from taglage.formats.schema.properties_and_classes import (
    AssociationPropertiesEntry,
    ClassEntry,
    TrainPropertiesEntry,
    TransportPathEntry,
)
from taglage.report.text.language import tr

CASE_FORMAT = "taglage-case/2"
RESULT_FORMAT = "taglage-result/1"
FREE_TEXT = ("description", "note")
Interval = Annotated[int, Field(ge=0, le=3600), BeforeValidator(not_boolean)]


class RulesEntry(Entry):
    headway_s: Seconds = 180
    meeting_margin_s: Seconds = 60
    clearance_s: Seconds = 60
    min_speed_kmh: Speed = 30
    max_shift_s: Seconds = 14_400
    acceptance: Literal["stated", "all", "none"] = "stated"
    exclusion_price: Literal["published", "own_time"] = "own_time"
    applied_times: Literal["wishes", "kept"] = "kept"
    advertised_step_s: Annotated[int, Field(ge=1, le=3600), BeforeValidator(not_boolean)] = 60
    entry_interval_s: Interval = 120
    reversal_s: Seconds = 300
    other_track: Literal["worked_links", "during_works"] = "during_works"
    works_margin_s: Interval = 120


class MoveEntry(Entry):
    event: Literal["arrival", "departure"]
    start: Place | None = Field(None, alias="from")
    end: Place | None = Field(None, alias="to")


class CrossingEntry(Entry):
    one: MoveEntry
    other: MoveEntry
    interval_s: Interval


class StationTrackEntry(Entry):
    name: Name
    length_m: operations.Measure | None = None
    platform: bool = False
    entry_from: list[Place] | None = Field(None, alias="from", max_length=1000)
    exit_to: list[Place] | None = Field(None, alias="to", max_length=1000)


class LocationEntry(Entry):
    code: Name
    name: str | None = None
    tracks: CountOrAny | None = None
    overtaking: bool = True
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    platforms: operations.AnyCount | None = None
    track_lengths_m: list[operations.Measure] = Field([], max_length=1000)
    station_tracks: list[StationTrackEntry] = Field([], max_length=1000)
    entry_interval_s: Interval | None = None
    crossings: list[CrossingEntry] = Field([], max_length=1000)
    sides: list[list[Place]] | None = Field(None, min_length=2, max_length=2)


class LinkEntry(Entry):
    start: Place = Field(alias="from")
    end: Place = Field(alias="to")
    km: Annotated[Number, Field(gt=0, le=10_000)]
    tracks: Annotated[Literal[1, 2, 4], BeforeValidator(digit)] = 1
    speed_kmh: Speed | None = None
    headway_s: Seconds | None = None
    block_signals: bool = True
    max_length_m: operations.Measure | None = None
    max_axle_load_t: operations.Measure | None = None
    gauge: operations.Gauge | None = None
    electrified: bool = True
    both_directions: bool = False


class TemplateEntry(Entry):
    code: Name
    speed_kmh: Speed
    start_s: Seconds = 0
    stop_s: Seconds = 0
    supplement_pct: Annotated[Number, Field(ge=0, le=1000)] = 0


class StopEntry(Entry):
    at: Place
    arrival: Clock | None = None
    departure: Clock | None = None
    dwell_s: Seconds | None = None
    preference: Literal["arrival", "departure"] | None = None
    earliest_departure: Clock | None = None
    latest_arrival: Clock | None = None
    departure_limit: Clock | None = None
    arrival_limit: Clock | None = None
    activities: list[str] | str | None = None
    platform: bool | None = None
    station_track: Name | None = None
    published_arrival: Clock | None = None
    published_departure: Clock | None = None

    @model_validator(mode="after")
    def _preference_has_a_time(self) -> "StopEntry":
        if self.preference and getattr(self, self.preference) is None:
            cause = tr("the preference is '{preference}', but the stop has no such time", preference=self.preference)
            raise refuse(cause, tr("Give '{preference}', or remove 'preference'.", preference=self.preference))
        return self


class TimeEntry(Entry):
    at: Name
    arrival: Clock | None = None
    departure: Clock | None = None
    track: Count | None = None
    station_track: Name | None = None

    @model_validator(mode="after")
    def _has_a_time(self) -> "TimeEntry":
        if self.arrival is None and self.departure is None:
            raise refuse(tr("there is no time"), tr("Give 'arrival', 'departure' or both."))
        return self


class PathEntry(Entry):
    days: DaysEntry | None = None
    times: list[TimeEntry] = Field(min_length=2)


class ShiftEntry(Entry):
    date: Date
    start: Clock
    end: Clock


class TrainEntry(Entry):
    id: Name
    applicant: str | None = None
    category: Annotated[str, Reference("train category")]
    days: DaysEntry | None = None
    stops: list[StopEntry] = Field(min_length=2, max_length=limits.STOPS_PER_TRAIN)
    template: Annotated[str, Reference("template")] | None = None
    running_s: dict[str, RunningSeconds] = {}
    basic_running_s: RunningSeconds | None = None
    max_transit_s: Seconds | None = None
    outside_km: Annotated[Number, Field(ge=0, le=100_000)] = 0
    outside_s: Seconds = 0
    required: bool = False
    locked: list[PathEntry] | None = None
    reserved: bool = False
    segment: Name | None = None
    properties: list[TrainPropertiesEntry] = []
    length_m: operations.Measure | None = None
    axle_load_t: operations.Measure | None = None
    gauge: operations.Gauge | None = None
    traction: Literal["electric", "diesel", "dual"] | None = None
    new_traffic: operations.NewTrafficEntry | None = None
    sections: list[operations.SectionEntry] = []
    max_speed_kmh: Speed | None = None
    variant_of: Name | None = None
    reversal_s: Seconds | None = None
    via: list[Place] = Field([], max_length=limits.STOPS_PER_TRAIN)


class AssociationEntry(Entry):
    id: Name | None = None
    source: TrainId = Field(alias="from")
    target: TrainId = Field(alias="to")
    at: Place
    category: Annotated[str, Reference("association category")]
    min_s: Seconds
    max_s: Seconds | None = None
    days: DaysEntry | None = None
    day_offset: Annotated[int, Field(ge=-30, le=30), BeforeValidator(not_boolean)] | None = None
    required: bool = False
    properties: AssociationPropertiesEntry | None = None
    holds_track: bool | None = None
    from_call: Count | None = None
    to_call: Count | None = None


class ClosedEntry(Entry):
    start: Place = Field(alias="from")
    end: Place = Field(alias="to")
    track: Count | None = None
    speed_kmh: Speed | None = None


class PossessionEntry(Entry):
    id: Name
    links: list[ClosedEntry] = []
    days: DaysEntry | None = None
    start: Clock
    end: Clock
    earliest_start: Clock | None = None
    latest_end: Clock | None = None
    production_cost_sek: Annotated[Number, Field(ge=0, le=1e12)] = 0
    mm_share_pct: Annotated[Number, Field(ge=0, le=100)] = 100
    locked: list[ShiftEntry] | None = None
    stations: list[operations.TakenTracksEntry] = []
    continuous: bool = False
    fixed: bool = False
    earliest_date: Date | None = None
    latest_date: Date | None = None
    acceptable_weekdays: operations.Weekdays | None = None
    split: bool = False
    shifts_per_date: Annotated[Count, Field(le=6)] | None = None
    production_s: Annotated[int, Field(gt=0, le=10**8), BeforeValidator(not_boolean)] | None = None
    setup_s: Seconds | None = None
    min_production_s: RunningSeconds | None = None
    compression_limit_pct: Annotated[Number, Field(ge=0, lt=100)] | None = None
    reset_margin_s: Seconds | None = None
    work_schedule: operations.WorkScheduleEntry | None = None


class CaseFile(Entry):
    format: Literal["taglage-case/2"]
    name: str | None = None
    criteria: Literal["2016", "2018", "2021"] = "2021"
    period: PeriodEntry
    rules: RulesEntry | None = None
    locations: list[LocationEntry]
    links: list[LinkEntry]
    templates: list[TemplateEntry] = []
    trains: list[TrainEntry] = []
    associations: list[AssociationEntry] = []
    possessions: list[PossessionEntry] = []
    service_classes: list[ClassEntry] = []
    transport_paths: list[TransportPathEntry] = []
    systems: list[operations.SystemEntry] = []
    stabling: list[operations.StablingEntry] = []
    corrections: list[operations.CorrectionEntry] = []
    rates_file: Name | None = None
    train_rates: list[operations.TrainRatesEntry] = []
    association_rates: list[operations.AssociationRatesEntry] = []


class ResultEntry(BaseModel):
    """Other programs may add fields to a result, so unknown ones are passed over."""

    model_config = ConfigDict(coerce_numbers_to_str=True, defer_build=True)


class AllocatedTrain(ResultEntry):
    id: Name
    paths: list[PathEntry] = []


class AllocatedPossession(ResultEntry):
    id: Name
    shifts: list[ShiftEntry] = []


class PricedSystem(ResultEntry):
    id: Name
    price_sek: Number | None = None
    price_proven: bool = False


class OwnPathEntry(ResultEntry):
    id: Name
    days: DaysEntry
    added_sek: Number


class SlotEntry(PathEntry):
    model_config = ConfigDict(extra="ignore")

    added_sek: Number
    associations_sek: Number = 0
    past: list[Literal["benefit_limit", "acceptance", "max_shift"]] = []


class OfferEntry(ResultEntry):
    id: Name
    slots: list[SlotEntry] = []
    every_route: bool = False


class RunEntry(ResultEntry):
    version: str
    case_sha256: str
    seed: int
    paths: str
    method: str
    workers: int
    work_limit: float | None = None


class NoteEntry(ResultEntry):
    about: str = "run"
    kind: str = ""
    text: str
    text_sv: str | None = None


class RequirementEntry(ResultEntry):
    subject: str
    id: Name
    kind: str


class ResultFile(ResultEntry):
    format: Literal["taglage-result/1"] = "taglage-result/1"
    total_sek: Number | None = None
    added_sek: Number | None = None
    bound_sek: Number | None = None
    run: RunEntry | None = None
    requirements: list[RequirementEntry] = []
    notes: list[NoteEntry] = []
    excluded_retried: bool = False
    trains: list[AllocatedTrain]
    possessions: list[AllocatedPossession] = []
    systems: list[PricedSystem] = []
    own_paths: list[OwnPathEntry] = []
    offers: list[OfferEntry] = []


def case_lists() -> list[str]:
    """The fields of a case that are lists of entries."""
    return [name for name, field in CaseFile.model_fields.items() if get_origin(field.annotation) is list]
