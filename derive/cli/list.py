"""`derive list`."""

import click


@click.command("list")
def list_models() -> None:
    """Show the bundled models and where they come from."""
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
