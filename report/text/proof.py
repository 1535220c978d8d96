"""How far a plan is proven: in a line for the terminal and the workbook, and at length for the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from taglage.model.criteria.pricing import ZERO
from taglage.model.requirements import requirements
from taglage.report.text.wording import sek

if TYPE_CHECKING:
    from taglage.model.result import Result
    from taglage.report.i18n import Words


def proof_line(result: Result) -> str:
    bound = result.bound or ZERO
    has_requirements = bool(requirements(result.case))
    match result.proof:
        case "no_bound":
            return "It is not known whether a cheaper plan exists."
        case "foreign_bound":
            return f"Its file states a bound of {sek(bound)} SEK, which has not been verified."
        case "discredited_bound":
            version = result.run and result.run.version
            return f"Its bound is from taglage {version}, whose proofs may be wrong. Solve again from this plan."
        case "optimal" if has_requirements:
            return "Proven optimal under the requirements: no plan that meets them is cheaper."
        case "optimal":
            return "Proven optimal: no valid plan is cheaper."
    gap = result.costs.added_sek - bound
    share = f" ({float(gap / result.costs.added_sek):.1%})" if bound >= 0 and gap > 0 else ""
    no_plan = "no plan that meets the requirements" if has_requirements else "no plan"
    return f"Not proven optimal: {no_plan} costs under {sek(bound)} SEK, so at most {sek(gap)}{share} can be saved."


def proof_paragraph(result: Result, words: Words) -> str:
    bound = result.bound or ZERO
    if bound <= 0 and result.status != "optimal":
        return words("no_bound")
    key: str = result.proof
    if key in ("optimal", "gap") and requirements(result.case):
        key += "_required"
    gap = result.costs.added_sek - bound
    return words(key, bound=words.sek(bound), gap=words.sek(gap), version=result.run and result.run.version)
