"""A fact that is to be told to a person. The model states the fact, and `report.text.language` has the words."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Phrase:
    key: str
    fields: tuple[tuple[str, object], ...]

    def __str__(self) -> str:
        from taglage.report.text.language import word

        return word(self)


def phrase(key: str, **fields: object) -> Phrase:
    return Phrase(key, tuple(fields.items()))
