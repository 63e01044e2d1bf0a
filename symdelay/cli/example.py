from typing import Annotated

import typer

from symdelay.cli.terminal import show
from symdelay.files.study import bundled_studies, bundled_text


def example(
    name: Annotated[
        str | None, typer.Argument(help="A bundled study, such as dsgc-star, or a file that one reads.")
    ] = None,
) -> None:
    """List the bundled studies, or print one to edit."""
    if name is not None:
        show(bundled_text(name), end="")
        return
    studies = bundled_studies()
    for key, title in studies.items():
        show(f"{key:<{max(map(len, studies))}}  {title}")
