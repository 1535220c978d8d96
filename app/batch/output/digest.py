"""What has changed since the last digest: in the case, in cost, and for whom."""

from collections.abc import Iterator, Sequence

from taglage.formats.io.problems import Document
from taglage.report.text.wording import applicant_name, counted

_MOST_LINES = 15


def changes(before: Document | None, after: Document) -> Document:
    """The difference between two accounts, in full."""
    if before is None:
        return {"cost_before": None, "cost": after["cost"], "case_changed": False, "applicants": [], "subjects": []}
    old = before.get("applicants", {})
    new = after.get("applicants", {})
    applicants = [
        {"applicant": name, "cost_before": old.get(name, 0), "cost": new.get(name, 0)}
        for name in old | new
        if old.get(name, 0) != new.get(name, 0)
    ]
    old = before.get("subjects", {})
    new = after.get("subjects", {})
    subjects = [
        {
            "subject": name,
            "applicant": (new.get(name) or old[name]).get("applicant", ""),
            "cost_before": old.get(name, {}).get("cost", 0),
            "cost": new.get(name, {}).get("cost", 0),
            "changes": list(_happened(old.get(name), new.get(name))),
        }
        for name in old | new
        if old.get(name) != new.get(name)
    ]
    return {
        "cost_before": before["cost"],
        "cost": after["cost"],
        "case_changed": before["problem"] != after["problem"],
        "parts_changed": [
            key for key, mark in after.get("parts", {}).items() if before.get("parts", {}).get(key, mark) != mark
        ],
        "applicants": sorted(applicants, key=_largest_first),
        "subjects": sorted(subjects, key=_largest_first),
    }


def _largest_first(change: Document) -> float:
    return -abs(float(change["cost"] - change["cost_before"]))


def _happened(old: Document | None, new: Document | None) -> Iterator[str]:
    if new is None:
        yield "withdrawn"
        return
    if old is None:
        yield "new"
    elif old["applied"] != new["applied"]:
        yield "application changed"
    elif old.get("planned") != new.get("planned") and old.get("excluded_dates") == new.get("excluded_dates"):
        yield "new times"
    for key, lost, regained in (
        ("excluded_dates", "excluded", "runs again"),
        ("broken_dates", "broken", "holds again"),
    ):
        if new.get(key, 0) != (old or {}).get(key, 0):
            yield f"{lost} on {counted(new[key], 'date')}" if new.get(key) else regained


def describe(name: str, change: Document, bound: float, unit: str) -> list[str]:
    cost = change["cost"]
    before = change["cost_before"]
    proof = "proven optimal" if bound == cost else f"bound {bound:,.2f}"
    if before is None:
        news = "The first plan."
    elif cost == before:
        news = "The same cost as before."
    else:
        news = f"{'Up' if cost > before else 'Down'} {abs(cost - before):,.2f} from {before:,.2f}."
    lines = [f"{name}: {'added cost' if unit else 'cost'} {cost:,.2f}{unit}, {proof}. {news}"]
    if change["case_changed"]:
        parts = ", ".join(change["parts_changed"])
        lines.append(f"  The case has changed{f', also in its {parts}' if parts else ''}.")
    applicants = [f"{_amount(one)}  {applicant_name(one['applicant'])}" for one in change["applicants"]]
    subjects = [
        f"{_amount(one)}  {one['subject']}"
        + (f" ({one['applicant']})" if one["applicant"] else "")
        + (f": {', '.join(one['changes'])}" if one["changes"] else "")
        for one in change["subjects"]
    ]
    return [*lines, *_section("By applicant", applicants), *_section("By train, association and possession", subjects)]


def _amount(change: Document) -> str:
    return f"{change['cost'] - change['cost_before']:+16,.2f}"


def _section(title: str, lines: Sequence[str]) -> list[str]:
    shown = list(lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        shown.append(f"{'':18}and {len(lines) - _MOST_LINES:,} more, in digest.json")
    return [f"  {title}:", *shown] if lines else []
