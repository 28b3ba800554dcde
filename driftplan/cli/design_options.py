"""Options that the orbit-design commands share."""

from typing import Annotated

import typer

BodyName = Annotated[str, typer.Option("--body", metavar="NAME", help="earth, mars or moon.")]
Floor = Annotated[float | None, typer.Option(help="Lowest periapsis height. By default 200, or 20 at the Moon.")]
