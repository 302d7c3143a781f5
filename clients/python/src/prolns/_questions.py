"""What the reader asks where it would otherwise have to guess, with answers as keywords."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

# These flags take SUBJECT=VALUE, and their keywords take a dict.
WITH_SUBJECTS = ("unit", "role", "answer")


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: pass `**keywords` to `solve`."""

    __module__ = "prolns"

    keywords: dict[str, Any]
    meaning: str

    def __str__(self) -> str:
        return ", ".join(f"{keyword}={value!r}" for keyword, value in self.keywords.items()) + f"  # {self.meaning}"


@dataclass(frozen=True)
class Question:
    """What a table leaves open that would change the plan. With no answers, the table must be corrected."""

    __module__ = "prolns"

    place: str
    text: str
    answers: tuple[Answer, ...]

    def __str__(self) -> str:
        asked = f"{self.place}: {self.text}" if self.place else self.text
        return "\n    ".join([asked, *map(str, self.answers)])


def as_keywords(flags: list[list[str]]) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for flag, value in flags:
        keyword = flag.replace("-", "_")
        if flag == "column":
            field, _, title = value.partition("=")
            titles = keywords.setdefault(keyword, {})
            titles[field] = [titles[field], title] if field in titles else title
        elif flag in WITH_SUBJECTS:
            subject, _, answer = value.rpartition("=")
            keywords.setdefault(keyword, {})[subject] = answer
        else:
            keywords[keyword] = value or True
    return keywords


def read_question(record: Mapping[str, Any], reword: Callable[[str], str]) -> Question:
    answers = tuple(Answer(as_keywords(answer["flags"]), answer["meaning"]) for answer in record["answers"])
    return Question(reword(record["place"]), reword(record["text"]), answers)
