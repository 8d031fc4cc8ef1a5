"""A command that refuses an option given twice with different values."""

from typing import Any

from typer.core import TyperCommand

from minstorey.reference.errors import InputError


class Command(TyperCommand):
    """The parser alone would keep the last value, and drop the others in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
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
            if not option.multiple and seen.setdefault(option.name, value) != value:
                raise InputError(
                    f"{option.opts[0]} is given twice, as {seen[option.name]!r} and as "
                    f"{value!r}; keep one"
                )
        return super().parse_args(ctx, args)
