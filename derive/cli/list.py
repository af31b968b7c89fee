"""`derive list`."""

import click


@click.command("list")
def list_models() -> None:
    """Show the bundled models and the papers they come from."""
    from derive import catalog

    names = catalog.names()
    width = max(map(len, names))
    for name in names:
        model = catalog.model(name)
        scenarios = model.scenarios and f"scenarios: {', '.join(model.scenarios)}"
        click.echo(f"{name:{width}}  {model.title or ''}")
        for detail in filter(None, (model.source, scenarios)):
            click.echo(f"{'':{width}}  {detail}")
