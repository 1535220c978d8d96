"""What has changed since the last digest: the sums, and then the difference between the two plans."""

from taglage.batch.output.best_plan import BestPlanStore
from taglage.formats.io.problems import Document
from taglage.report.text.language import tr


def changes(store: BestPlanStore, account: Document) -> Document:
    before = store.last_account or {}
    old = before.get("applicants", {})
    new = account.get("applicants", {}) if before else {}
    applicants = (
        {"applicant": name, "cost_before": old.get(name, 0), "cost": new.get(name, 0)}
        for name in old | new
        if old.get(name, 0) != new.get(name, 0)
    )
    return {
        "cost_before": before.get("cost"),
        "cost": account["cost"],
        "bound": store.bound,
        "case_changed": before.get("problem", account["problem"]) != account["problem"],
        "applicants": sorted(applicants, key=lambda one: -abs(one["cost"] - one["cost_before"])),
        "difference": store.news.get("difference"),
        "proposal": account.get("proposal"),
        "notes": account.get("notes", []),
    }


def describe(store: BestPlanStore, change: Document) -> list[str]:
    cost = change["cost"]
    before = change["cost_before"]
    proof = tr("proven optimal") if store.bound == cost else tr("bound {bound:sek}", bound=store.bound)
    if before is None:
        news = tr("The first plan.")
    elif cost == before:
        news = tr("The same cost as before.")
    elif cost > before:
        news = tr("Up {by:sek} from {before:sek}.", by=cost - before, before=before)
    else:
        news = tr("Down {by:sek} from {before:sek}.", by=before - cost, before=before)
    amount = tr("added cost {cost:sek} SEK", cost=cost) if store.unit else tr("cost {cost:sek}", cost=cost)
    lines = [tr("The case has changed.")] if change["case_changed"] else []
    lines += store.news.get("lines", ())
    if change["proposal"] is not None:
        lines.append(
            tr(
                "A proposal in {folder} adds {sek:sek} SEK less.",
                folder=f"{store.name}/proposal",
                sek=cost - change["proposal"],
            )
        )
    return [f"{store.name}: {amount}, {proof}. {news}", *(f"  {line}" for line in lines)]
