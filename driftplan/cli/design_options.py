"""Options that the orbit-design commands share."""

from typing import Annotated

import typer

BodyName = Annotated[
    str, typer.Option("--body", metavar="NAME|FILE", help="earth, mars, moon, or a file with a [body] table.")
]
Floor = Annotated[float | None, typer.Option(help="Lowest periapsis height. By default 200, or 20 at the Moon.")]
