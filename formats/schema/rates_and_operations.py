"""The fields for own rates, sections, new traffic, corrections, systems, stabling and the details of possessions."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from taglage.formats.schema.field_types import (
    AnyDate,
    Clock,
    Count,
    DaysEntry,
    Entry,
    Name,
    Number,
    Place,
    Reference,
    RunningSeconds,
    Seconds,
    TrainId,
    not_boolean,
    weekday_list,
)

Category = Annotated[str, Reference("train category")]
Rate = Annotated[int, Field(ge=0, le=100_000), BeforeValidator(not_boolean)]
WholePercent = Annotated[int, Field(ge=0, le=1000), BeforeValidator(not_boolean)]
AnyCount = Annotated[int, Field(ge=0, le=1000), BeforeValidator(not_boolean)]
Measure = Annotated[Number, Field(gt=0, le=100_000)]
Gauge = Literal["A", "B", "C"]
Weekdays = Annotated[str, AfterValidator(weekday_list)]
_CLOCK = "HH:MM or HH:MM:SS; 25:10 is 01:10 the next day."
_KEEP = "Default: the edition's."


class TrainRatesEntry(Entry):
    code: Name = Field(description="A category of the edition, whose values this row replaces, or a new one.")
    service: Literal["passenger", "freight", "empty"] | None = Field(None, description=f"The kind of traffic. {_KEEP}")
    B: Annotated[Rate, Field(ge=1)] | None = Field(None, description=f"Transport time, whole SEK a minute. {_KEEP}")
    C: Rate | None = Field(None, description=f"Transport distance, whole SEK a kilometre. {_KEEP}")
    D: Rate | None = Field(None, description=f"Displacement, whole SEK a minute. {_KEEP}")
    J: WholePercent | None = Field(None, description=f"Benefit limit, percent. {_KEEP}")
    K: WholePercent | None = Field(None, description=f"Correction of the base time, percent. {_KEEP}")
    L: Annotated[str, Reference("template")] | None = Field(None, description=f"Running-time template. {_KEEP}")


class AssociationRatesEntry(Entry):
    code: Name = Field(description="A category of the edition, or a new one such as the crew's PTH, PTS and PTL.")
    service: Literal["passenger", "freight", "vehicle", "crew"] | None = Field(
        None, description="What it joins. Default: the edition's, or crew for PTH, PTS and PTL."
    )
    L: Rate | None = Field(None, description=f"Duration, whole SEK a minute. {_KEEP}")
    M: Annotated[int, Field(ge=0, le=10_000_000), BeforeValidator(not_boolean)] | None = Field(
        None, description=f"Whole SEK for each date on which it is broken. {_KEEP}"
    )


class SectionEntry(Entry):
    start: Place = Field(alias="from", description="The stop or via point where the other category begins.")
    end: Place = Field(alias="to", description="The later one where it ends.")
    category: Category = Field(description="The priority category on this part of the route.")


class NewTrafficEntry(Entry):
    start: AnyDate = Field(description="New traffic: its first day, as YYYY-MM-DD. It may lie before the period.")
    category: Category = Field(description="New traffic: the category for days 1 to 730. After that, the train's own.")


class CorrectionEntry(Entry):
    train: TrainId | None = Field(
        None, description="The train that is corrected. Or give an association or possession."
    )
    association: Name | None = Field(None, description="The id of the association that is corrected.")
    possession: Name | None = Field(None, description="The id of the possession that is corrected.")
    kind: Literal["road_transport", "lost_revenue", "value"] = Field(
        description="road_transport or lost_revenue adds a cost to a train; value replaces one of the model's values."
    )
    amount_sek: Annotated[Number, Field(ge=0, le=1e7)] | None = Field(None, description="The cost that is added.")
    per: Literal["excluded_date", "displaced_minute"] | None = Field(
        None, description="What the amount is paid for. Default: excluded_date."
    )
    parameter: Literal["B", "C", "D", "J", "K", "L", "M", "production_cost_sek", "mm_share_pct"] | None = Field(
        None, description="The value that is replaced: a column of table 5.1 or 5.2, or a field of the possession."
    )
    value: Annotated[Number, Field(ge=0, le=1e12)] | None = Field(None, description="The corrected value.")
    reason: Name = Field(description="Why the standard values do not hold. It is shown beside the cost.")


class SystemEntry(Entry):
    id: Name = Field(description="The name of the regular-interval system or the flow (System ID).")
    trains: list[TrainId] = Field(min_length=2, description="Its trains, in the wished order.")
    at: Place | None = Field(None, description="The stop where departures are measured. Default: the first's origin.")
    interval_s: RunningSeconds | None = Field(
        None, description="Seconds between trains (Tidsavstånd). Default: from per_hour, or else from start and end."
    )
    per_hour: Annotated[Number, Field(ge=0.01, le=3600)] | None = Field(None, description="Trains an hour (Frekvens).")
    start: Clock | None = Field(None, description=f"No train leaves before this. {_CLOCK}")
    end: Clock | None = Field(None, description="No train is there later; on the next day if not after the start.")
    tolerance_s: Seconds = Field(0, description="Acceptable deviation between two trains (Regelbundenhet). Default: 0.")
    required: bool = Field(False, description="Whether it must be kept, whatever it costs. Default: it is a wish.")


class TakenTracksEntry(Entry):
    at: Place = Field(description="The location. It needs a number of tracks.")
    tracks: Count = Field(1, description="How many of its tracks are taken. Default: 1.")
    platforms: AnyCount | None = Field(None, description="How many of them have a platform. Default: as few as can be.")
    length_m: Measure | None = Field(None, description="The least length of those tracks. Default: the shortest ones.")
    station_track: Name | None = Field(
        None, description="The name of the one track that is taken, in place of those three."
    )


class StablingEntry(TakenTracksEntry):
    id: Name = Field(description="A name for the stabled vehicles.")
    days: DaysEntry | None = None
    start: Clock = Field(description=f"From when they stand there. {_CLOCK}")
    end: Clock = Field(description="Until when; on the next day if not after the start.")


class WorkScheduleEntry(Entry):
    weekdays: Weekdays | None = Field(None, description="Work schedule: the ordinary working days, such as M-F.")
    surcharge_pct: Annotated[Number, Field(ge=0, le=1000)] | None = Field(
        None, description="Work schedule: how much more a shift costs that starts on another day. Default: 0."
    )
    longest_shift_s: RunningSeconds | None = Field(
        None, description="Work schedule: the longest shift in seconds. Default: as applied for."
    )
    rest_s: Seconds = Field(0, description="Work schedule: the least time between two shifts. Default: 0.")
