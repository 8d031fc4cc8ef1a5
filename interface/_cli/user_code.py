"""What the commands that run a user's code have in common."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from typer import Option

from minstorey._cli import options as o
from minstorey.reference.errors import InputError

_T = TypeVar("_T")

Command = Annotated[
    str | None, o.text("Instead, a program that speaks the line protocol.", None, "COMMAND")
]
Returns = Annotated[
    str | None, o.text("What your code returns, as for audit (else found out).", None, "WHAT")
]
Timeout = Annotated[float, Option(help="Seconds for one call of your code.")]


def target_or_command(name: str, target: str | None, command: str | None) -> str | list[str]:
    """`name` is what the help calls the target."""
    if (target is None) == (command is None):
        raise InputError(f"give either {name} or --command")
    return words_of(command) if target is None else target


def words_of(command: str | None) -> list[str]:
    from minstorey.proofs_checks._subject.program import split_command

    return split_command(command or "")


def apart(name: str, job: Callable[[], _T]) -> _T:
    """The result of a job, from a process of its own. `name` is that of the code that it runs."""
    from minstorey._input.user_code import blamed
    from minstorey.proofs_checks._subject.watched import watched

    with blamed(name):
        return watched(job)
