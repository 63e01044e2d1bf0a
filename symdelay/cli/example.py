from typing import Annotated

import typer

from symdelay.files.study import bundled_studies, bundled_text


def example(
    name: Annotated[str | None, typer.Argument(help="A bundled study, such as dsgc-star.")] = None,
) -> None:
    """List the bundled studies, or print one to edit."""
    if name is not None:
        typer.echo(bundled_text(name), nl=False)
        return
    studies = bundled_studies()
    for key, title in studies.items():
        typer.echo(f"{key:<{max(map(len, studies))}}  {title}")
