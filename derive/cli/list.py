"""`derive list`."""

import click


@click.command("list")
def list_models() -> None:
    """Show the bundled models, where they come from, and the bundled papers."""
    from derive import catalog

    names = catalog.names()
    width = max(map(len, names))
    textbook = [name for name in names if name not in catalog.PAPERS]
    for heading, group in (
        ("Models from papers:", catalog.PAPERS),
        ("\nTextbook models:", textbook),
    ):
        click.echo(heading)
        for name in group:
            model = catalog.model(name)
            scenarios = model.scenarios and f"scenarios: {', '.join(model.scenarios)}"
            click.echo(f"  {name:{width}}  {model.title or ''}")
            for detail in filter(None, (model.source, scenarios)):
                click.echo(f"  {'':{width}}  {detail}")
    click.echo(
        f"\nPapers whose claims are bundled, for derive check: {', '.join(catalog.papers())}"
    )
