"""The command `vectors`."""

from json import dumps
from typing import Annotated

from typer import Option

from minstorey._cli import options as o


def vectors(
    method: Annotated[
        list[str] | None, o.text("Only this method; may be repeated.", None, "NAME")
    ] = None,
    output: Annotated[
        str | None, o.text("Write here, not to standard output.", None, "FILE", "--output", "-o")
    ] = None,
    schema: Annotated[bool, Option("--schema", help="Write the JSON Schema instead.")] = False,
    json: Annotated[bool, Option("--json", hidden=True)] = True,
) -> None:
    """Write test vectors, for checking an implementation offline."""
    from minstorey._files.targets import check_target, write_text
    from minstorey.proofs_checks.audit import vectors as source

    check_target(output or "-", [])
    if schema:
        text = dumps(source.schema(), indent=2)
    else:  # One case on each line, so that two files can be compared.
        cases = ",\n".join(map(dumps, source.vectors(method or [])["cases"]))
        text = f'{{"format": {source.FORMAT}, "cases": [\n{cases}\n]}}'
    write_text(output or "-", text + "\n")
