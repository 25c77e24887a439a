"""Refusals that one of the import's options would settle, in a shape that a form can ask."""

from collections.abc import Iterable

import msgspec

from catalog_service.errors import WrongData


class Question(msgspec.Struct, frozen=True):
    option: str
    text: str
    """What is wrong, without the command line's way to set the option."""
    choices: tuple[str, ...] = ()


class NeedsOption(WrongData):
    def __init__(self, option: str, text: str, remedy: str, choices: Iterable[str] = ()) -> None:
        super().__init__(f"{text}. {remedy}")
        self.question = Question(option, f"{text}.", tuple(choices))
