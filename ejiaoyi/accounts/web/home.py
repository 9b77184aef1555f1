"""What each login lands on. Apps add to it from their `hooks` modules."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from ejiaoyi.accounts.access import Access
from ejiaoyi.accounts.actor import Actor


@dataclass(frozen=True)
class Todo:
    """Something that needs doing. Many of a kind are one to-do with a `count`, linking to the filtered list."""

    text: str
    url: str
    due: date | datetime | None = None
    count: int | None = None
    is_urgent: bool = False


TodoSource = Callable[[Actor], Iterable[Todo]]
TODO_SOURCES: list[tuple[Access, TodoSource]] = []
HOME_REPORTS: list[tuple[int, Access | None, str]] = []


def todos_for(access: Access) -> Callable[[TodoSource], TodoSource]:
    """Register `function(actor)`, which yields to-dos in a fixed number of queries."""

    def register(source: TodoSource) -> TodoSource:
        TODO_SOURCES.append((access, source))
        return source

    return register


def show_on_home(report: str, *, rank: int = 50, only: Access | None = None) -> None:
    """Show the stand-alone report with this slug on the home page of those whom it admits."""
    HOME_REPORTS.append((rank, only, report))


def todos(actor: Actor) -> list[Todo]:
    found = [todo for access, source in TODO_SOURCES if actor.can(access) for todo in source(actor)]

    def urgency(todo: Todo) -> Any:
        return not todo.is_urgent, todo.due is None, str(todo.due)

    return sorted((todo for todo in found if todo.count != 0), key=urgency)
