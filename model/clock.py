"""Clock times, as seconds from the midnight that begins a running date."""

import re

DAY_S = 86_400
_CLOCK = re.compile(r"(-?)([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?")


def parse_clock(text: str) -> int:
    """Read HH:MM or HH:MM:SS. Hours may pass 24, and a minus sign counts back from midnight."""
    match = _CLOCK.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"'{text}' is not a clock time")
    seconds = int(match[2]) * 3600 + int(match[3]) * 60 + int(match[4] or 0)
    return -seconds if match[1] else seconds


def format_clock(time_s: int) -> str:
    minutes, seconds = divmod(abs(time_s), 60)
    return f"{'-' if time_s < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def short_clock(time_s: int) -> str:
    """With seconds only where there are some."""
    return format_clock(time_s).removesuffix(":00")


def format_duration(duration_s: int, hour: str | None = "h") -> str:
    """A length of time for people, such as '1 h 5 min' or '40 s', in minutes if there is no `hour`. It has no sign."""
    minutes, seconds = divmod(abs(duration_s), 60)
    hours, minutes = divmod(minutes, 60) if hour else (0, minutes)
    parts = ((hours, hour), (minutes, "min"), (seconds, "s"))
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 s"
