from ejiaoyi.config.management.commands import create_operator


class Command(create_operator.Command):
    """Stands in for Django's own, since no login here is above the rules."""

    help = "The same as create_operator."
