"""Something that a run has to tell, and that neither the case nor the plan shows afterwards."""

from typing import NamedTuple

NOT_ALL_TRIED = "not_all_tried"
NOT_ALL_RETRIED = "not_all_retried"
UNFINISHED = "unfinished"
CUT_SHORT = (NOT_ALL_TRIED, NOT_ALL_RETRIED, UNFINISHED)
"""The kinds that leave open whether an excluded train would fit."""

UNTRUSTED_PROOF = "untrusted_proof"


class Note(NamedTuple):
    """It is worded when it is made, so that any later release can show it."""

    kind: str
    text: str
    text_sv: str
