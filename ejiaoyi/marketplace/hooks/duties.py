"""What happens by itself in the retail market."""

from ejiaoyi.accounts.duties import duty
from ejiaoyi.marketplace import amending, negotiation, reminders, retailer_limits

duty(amending.lapse_overdue)
duty(negotiation.lapse_overdue)
duty(reminders.remind)
duty(retailer_limits.store_market_use)
