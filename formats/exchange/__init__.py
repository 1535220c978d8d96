"""Timetables and networks in other systems' formats."""
