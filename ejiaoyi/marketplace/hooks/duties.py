"""What happens by itself in the retail market."""

from django.db import transaction

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.marketplace import amending, negotiation, reminders, retailer_limits

duty(amending.lapse_overdue)
duty(negotiation.lapse_overdue)


@duty
@transaction.atomic
def look_over_all_users(actor: Actor) -> None:
    """Both read every user, so they are done once a day: the count's date stands for the two."""
    if retailer_limits.store_market_use(actor):
        reminders.remind(actor)
