"""How far a plan is proven: in a line for the terminal and the workbook, and at length for the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from taglage.model.criteria.pricing import ZERO
from taglage.model.requirements import requirements
from taglage.report.text.language import tr
from taglage.report.text.wording import sek

if TYPE_CHECKING:
    from taglage.model.result import Result
    from taglage.report.i18n import Words


def _rivals(result: Result) -> str:
    """The plans for which the bound holds, as a denial."""
    plans = tr("no plan that meets the requirements") if requirements(result.case) else tr("no valid plan")
    return tr("{no_plan}, with one path per train,", no_plan=plans) if result.is_bound_by_policy else plans


def proof_line(result: Result) -> str:
    bound = result.bound or ZERO
    match result.proof:
        case "no_bound":
            return tr("It is not known whether a cheaper plan exists.")
        case "foreign_bound":
            return tr("Its file states a bound of {bound} SEK, which has not been verified.", bound=sek(bound))
        case "discredited_bound":
            return tr(
                "Its bound is from taglage {version}, whose proofs may be wrong. Solve again from this plan.",
                version=result.run and result.run.version,
            )
        case "optimal" if requirements(result.case):
            return tr("Proven optimal under the requirements: {no_plan} is cheaper.", no_plan=_rivals(result))
        case "optimal":
            return tr("Proven optimal: {no_plan} is cheaper.", no_plan=_rivals(result))
    gap = result.costs.added_sek - bound
    share = tr(" ({share:.1%})", share=float(gap / result.costs.added_sek)) if bound >= 0 and gap > 0 else ""
    return tr(
        "Not proven optimal: {no_plan} costs under {bound} SEK, so at most {gap}{share} can be saved.",
        no_plan=_rivals(result),
        bound=sek(bound),
        gap=sek(gap),
        share=share,
    )


def proof_paragraph(result: Result, words: Words) -> str:
    bound = result.bound or ZERO
    if bound <= 0 and result.status != "optimal":
        return words("no_bound")
    key: str = result.proof
    if key in ("optimal", "gap") and requirements(result.case):
        key += "_required"
    gap = result.costs.added_sek - bound
    claim = words(key, bound=words.sek(bound), gap=words.sek(gap), version=result.run and result.run.version)
    has_proof = result.proof in ("optimal", "gap")
    return f"{claim} {words('under_policy')}" if has_proof and result.is_bound_by_policy else claim
