"""Says which categories the declared properties support, and flags the declared ones that they do not."""

import math
from dataclasses import dataclass
from fractions import Fraction

from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.criteria.classification import Failure, Finding, identify
from taglage.model.properties import Value
from taglage.report.text.wording import counted, listed


def _percent(share: Fraction) -> float:
    """Rounded down, so that what falls short of 40 % is never shown as 40 %."""
    return math.floor(share * 1000) / 10


def _shown(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:g}"


def _describe(failure: Failure) -> str:
    distance, days = map(_percent, failure.cover)
    if days:
        where = f"on {days:g} % of the dates"
    else:
        where = f"on {distance:g} % of the distance" if distance else "on too little of the distance and the dates"
    if failure.name is None or failure.needed is None:
        return f"{failure.key} needs its conditions together, and has them {where}"
    needs = f"{failure.key} needs {failure.name} {'=' if isinstance(failure.needed, str | bool) else '>='}"
    has = f"it is {listed([_shown(value) for value in failure.declared])}" if failure.declared else "it is not declared"
    partly = any(failure.cover) or len(failure.declared) > 1
    return f"{needs} {_shown(failure.needed)}, but {has}" + (f": met {where}" if partly else "")


def _name(finding: Finding) -> str:
    return f"{finding.subject} {finding.id}" + (f", {'-'.join(finding.part)}" if finding.part else "")


def _keys(finding: Finding, code: str) -> str:
    return f"{code} ({', '.join(finding.supported[code])})"


@dataclass(frozen=True, repr=False)
class Classification:
    """The answer of `classify`."""

    case: Case
    findings: tuple[Finding, ...]

    @property
    def unsupported(self) -> list[str]:
        """The ids of the trains and associations whose properties do not support their declared category."""
        return list(dict.fromkeys(finding.id for finding in self.findings if not finding.upheld))

    @property
    def _unchecked(self) -> list[tuple[str, str]]:
        checked = {(finding.subject, finding.id) for finding in self.findings}
        every = [
            *(("train", name) for name in self.case.trains),
            *(("association", a.id) for a in self.case.associations),
        ]
        return [subject for subject in every if subject not in checked]

    def summary(self) -> str:
        flagged = [finding for finding in self.findings if not finding.upheld]
        upheld = [finding for finding in self.findings if finding.upheld]
        lines = [f"{self.case.name}: {len(self.findings):,} checked, {len(flagged):,} not supported"]
        if flagged:
            lines += ["", f"Not supported ({len(flagged):,})"]
        for finding in flagged:
            instead = _keys(finding, finding.category) if finding.category else "no category"
            lines.append(f"  {_name(finding)}: declared {finding.declared}, but supports {instead}")
            lines += [f"    {_describe(failure)}" for failure in finding.failures]
        if upheld:
            lines += ["", f"Supported ({len(upheld):,})"]
        for finding in upheld:
            line = f"  {_name(finding)}: {_keys(finding, finding.declared)}"
            if min(finding.cover) < 1:
                line += ", on {:g} % of the distance and {:g} % of the dates".format(*map(_percent, finding.cover))
            if (costliest := next(iter(finding.supported))) != finding.declared:
                line += f"; it also meets the costlier {_keys(finding, costliest)}"
            lines.append(line)
        if unchecked := self._unchecked:
            counts = [(sum(kind == own for own, _ in unchecked), kind) for kind in ("train", "association")]
            which = listed([counted(*count) for count in counts if count[0]])
            lines += ["", f"Not checked: {which}. Declare their 'properties' in the case."]
        return "\n".join(lines)

    def as_json(self) -> Document:
        return {
            "unsupported": len(self.unsupported),
            "checked": [_finding_json(finding) for finding in self.findings],
            "not_checked": [{"subject": subject, "id": name} for subject, name in self._unchecked],
        }


def _finding_json(finding: Finding) -> Document:
    return {
        "subject": finding.subject,
        "id": finding.id,
        "section": finding.part and {"from": finding.part[0], "to": finding.part[1]},
        "declared": finding.declared,
        "supported": finding.upheld,
        "category": finding.category,
        "keys": list(finding.supported.get(finding.category or "", ())),
        "all_supported": {code: list(keys) for code, keys in finding.supported.items()},
        "distance_pct": _percent(finding.cover.distance),
        "days_pct": _percent(finding.cover.days),
        "failing": [
            {"key": f.key, "property": f.name, "needed": f.needed, "declared": list(f.declared), "text": _describe(f)}
            for f in finding.failures
        ],
    }


def classify(case: Case) -> Classification:
    """Test each declared category against the declared properties. Raises InputError."""
    return Classification(case, tuple(identify(case)))
