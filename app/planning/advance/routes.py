"""How much of a train's benefit limit each of its routes leaves, in its own category and in others (RISE 5.6)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.advance.transport_paths import displacement_s, margin_sek
from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.clock import format_duration
from taglage.model.criteria.pricing import distance_km, exclusion_price, to_ore, transport_min, undisturbed_sek
from taglage.model.errors import InputError, Problem
from taglage.model.network import Route
from taglage.model.undisturbed import quickest_path
from taglage.report.text.wording import listed, sek, suggest, table
from taglage.solver.prepare.routes import RouteFinder

_MOST_ROUTES = 5
_FURTHEST = 2  # routes that add more than this many times the undisturbed cost are no alternatives

_ALONE: Document = {"associations": [], "systems": [], "corrections": []}


@dataclass(frozen=True)
class _Option:
    """One route in one category, with nothing else in the way. Amounts are per date."""

    km: Fraction
    transport_s: int
    added_sek: Fraction
    left_sek: Fraction
    left_share: Fraction
    displacement_s: int
    delay_s: int


def _option(case: Case, train: Train, route: Route) -> _Option:
    path = quickest_path(case.network, train, route)
    rates = train.category
    whole_sek = margin_sek(case, train)
    km = distance_km(case, train, path)
    minutes = transport_min(train, path)
    added_sek = minutes * rates.time_sek_min + km * rates.distance_sek_km - undisturbed_sek(case, train)
    left_sek = whole_sek - added_sek
    delay_s = max(0, math.floor(60 * left_sek / rates.time_sek_min))
    share = left_sek / whole_sek if whole_sek else Fraction(0)
    return _Option(km, int(minutes * 60), added_sek, left_sek, share, displacement_s(case, train, left_sek), delay_s)


@dataclass(frozen=True, repr=False)
class Margins:
    """The answer of `routes`."""

    case: Case
    name: str
    trains: tuple[Train, ...]  # the same train in each category, its own first
    routes: tuple[Route, ...]

    def _possessions(self, route: Route) -> list[str]:
        links = set(self.case.network.links_along(route))
        return [
            possession.id for possession in self.case.possessions if any(link in links for link in possession.links)
        ]

    def summary(self) -> str:
        lines = [f"{self.name}: what each route leaves of the benefit limit, per date", ""]
        for number, route in enumerate(self.routes, 1):
            possessions = self._possessions(route)
            remark = f" (possessions: {listed(possessions)})" if possessions else ""
            lines.append(f"Route {number}: {' '.join(route)}{remark}")
        for train in self.trains:
            base_sek = undisturbed_sek(self.case, train)
            limit_sek = exclusion_price(self.case, train).sek
            rows = [["  route", "km", "time", "added SEK", "left SEK", "left", "displacement", "or delay"]]
            for number, route in enumerate(self.routes, 1):
                one = _option(self.case, train, route)
                room = f"{float(one.left_share):.0%}", *map(format_duration, (one.displacement_s, one.delay_s))
                figures = (
                    f"{float(one.km):,.1f}",
                    format_duration(one.transport_s),
                    sek(one.added_sek),
                    sek(one.left_sek),
                )
                rows.append([f"  {number}", *figures, *(room if one.left_sek >= 0 else ("none", "-", "-"))])
            heading = f"As {train.category.code}: base cost {sek(base_sek)} SEK, benefit limit {sek(limit_sek)} SEK"
            lines += ["", heading, *table(rows)]
        return "\n".join(lines + [line for train in self.trains[1:] for line in ("", *self._change(train))])

    def _change(self, other: Train) -> list[str]:
        own = self.trains[0]
        lines = [f"Changing {own.category.code} to {other.category.code}"]
        for number, route in enumerate(self.routes, 1):
            before = _option(self.case, own, route)
            after = _option(self.case, other, route)
            room = f"up to {format_duration(after.displacement_s)} of displacement"
            if after.left_sek < 0:
                effect = "stays beyond the limit" if before.left_sek < 0 else "goes beyond the limit"
            elif before.left_sek < 0:
                effect = f"comes within the limit, with {room}"
            else:
                effect = f"allows {room} in place of {format_duration(before.displacement_s)}"
            if by_s := after.transport_s - before.transport_s:
                effect += f", and takes {format_duration(by_s)} {'more' if by_s > 0 else 'less'}"
            lines.append(f"  route {number} {effect}")
        return lines

    def as_json(self) -> Document:
        return {
            "routes": [{"locations": list(route), "possessions": self._possessions(route)} for route in self.routes],
            "categories": [
                {
                    "category": train.category.code,
                    "base_sek": to_ore(undisturbed_sek(self.case, train)),
                    "benefit_limit_sek": to_ore(exclusion_price(self.case, train).sek),
                    "routes": [_option_json(_option(self.case, train, route)) for route in self.routes],
                }
                for train in self.trains
            ],
        }


def _option_json(one: _Option) -> Document:
    return {
        "km": float(one.km),
        "transport_s": one.transport_s,
        "added_sek": to_ore(one.added_sek),
        "left_sek": to_ore(one.left_sek),
        "displacement_s": one.displacement_s,
        "delay_s": one.delay_s,
    }


def _entry(case: Case, name: str) -> tuple[str, Document]:
    """What to call a train or a service class, and a train's entry for it."""
    if name in case.trains:
        return f"Train {name}", case.train_entries[name]
    classes = {str(row["code"]): row for row in case.document.get("service_classes", ())}
    if name not in classes:
        cause = f"the case has no train or service class '{name}'"
        raise InputError(Problem("train", cause, suggest(name, [*case.trains, *classes])))
    path = {"id": name, "class": name, "departure": classes[name].get("offered_from") or "00:00"}
    made = build_case({**case.document, **_ALONE, "trains": [], "transport_paths": [path]})
    return f"Class {name}", made.train_entries[name]


def routes(case: Case, train: str, *, categories: Iterable[str] = ()) -> Margins:
    """The cheapest routes of a train or a service class, in its own category and in `categories`. Raises InputError."""
    title, entry = _entry(case, train)
    rates = case.criteria.trains
    peers = [code for code in rates if rates[code].service == rates[entry["category"]].service]
    codes = list(dict.fromkeys((entry["category"], *([categories] if isinstance(categories, str) else categories))))
    if wrong := [code for code in codes if code not in peers]:
        remedy = f"Use one of {', '.join(peers)}."
        raise InputError(
            *(Problem("category", f"{title.split()[0].lower()} {train} cannot be {c}", remedy) for c in wrong)
        )
    plain = {key: value for key, value in entry.items() if key not in ("reserved", "locked", "sections", "new_traffic")}
    variants = [plain | {"id": code, "category": code} for code in codes]
    part = build_case({**case.document, **_ALONE, "trains": variants})
    own = part.trains[codes[0]]
    finder = RouteFinder(part)
    found = [
        route for _, route in finder.cheapest(own, float(_FURTHEST * undisturbed_sek(part, own)), _MOST_ROUTES).listed
    ]
    found += filter(None, [finder.avoiding(own, part.worked_links)])
    return Margins(part, title, tuple(part.trains.values()), tuple(dict.fromkeys(found)))
