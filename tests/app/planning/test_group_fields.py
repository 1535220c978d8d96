"""Cutting a group treats some fields by name. These tests fail when a new field needs such treatment too."""

from taglage.formats.sheets.layout import case_layout
from taglage.planning.group.clip_train import TIMED_FIELDS


def test_a_clip_works_out_every_time_of_a_stop_anew():
    stops = next(table for table in case_layout().walk() if table.title == "Stops")
    timed = {column.name for column in stops.columns if column.kind in ("clock", "duration")}
    assert timed | {"preference"} == set(TIMED_FIELDS)


def test_every_list_that_names_a_train_or_a_place_is_cut_with_the_group():
    naming = {
        table.path[0]
        for table in case_layout().children
        if any(column.refers_to in ("train", "location") for part in table.walk() for column in part.columns)
    }
    cut = {"locations", "links", "trains", "associations", "possessions", "systems", "stabling", "corrections"}
    checked_only_where_used = {"service_classes", "transport_paths"}
    assert naming == cut | checked_only_where_used
