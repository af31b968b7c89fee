import click


@click.command()
def sweep() -> None:
    pass
