"""What all our commands do alike: group their options in the help, and refuse a repeated one."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

from minstorey.reference.errors import InputError

_NUMBERS = (None, "NUMBER", "INTEGER", "N", "B", "A,B,...")
"""What the help calls a number. Each option that takes text has a word of its own."""


class Command(TyperCommand):
    """A command of ours."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the options under their headings, which the plain help would ignore."""
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[])
        for each in self.get_params(ctx):
            if (record := each.get_help_record(ctx)) is not None:
                heading = getattr(each, "rich_help_panel", None) or "Options"
                sections["Arguments" if each.param_type_name == "argument" else heading] += [record]
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """The parser alone would keep the last of two values, and drop the other in silence."""
        options = {
            flag: x for x in self.params for flag in (*x.opts, *x.secondary_opts) if flag[0] == "-"
        }
        seen: dict[str | None, str] = {}
        words = iter(args)
        for word in words:
            if word == "--":
                break
            flag, joined, value = (
                word.partition("=") if word[:2] == "--" else (word[:2], word[2:], word[2:])
            )
            if (option := options.get(flag)) is None:
                continue
            if getattr(option, "is_flag", False):
                value = flag
            elif not joined:
                value = next(words, "")
            if not option.multiple and not _same(
                option, seen.setdefault(option.name, value), value
            ):
                raise InputError(
                    f"{option.opts[0]} is given twice, as {seen[option.name]!r} and as "
                    f"{value!r}; keep one"
                )
        return super().parse_args(ctx, args)


def _same(option: Any, first: str, second: str) -> bool:
    """Whether two spellings give an option one value. A file called 1.0 is not one called 1."""
    if first == second:
        return True
    if getattr(option, "is_flag", False) or option.metavar not in _NUMBERS:
        return False
    from minstorey.fast.numbers import to_fraction

    try:
        values = [[to_fraction("", x) for x in each.split(",")] for each in (first, second)]
    except InputError:
        return False
    return values[0] == values[1]
