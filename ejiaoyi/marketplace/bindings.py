"""Binding a user to a retailer, and its conditions (Retail 2, 13, 20, 24, 69, 70; Qinghai 16, 17, 19)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from django.utils.translation import gettext as _
from psycopg.types.range import Range

from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.models.contracts import Binding, ContractMonth
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.rules.articles import qinghai, retail
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.refusal import Refusal


def binding_obstacles(buyer: Buyer, retailer_id: int, months: Sequence[date]) -> Iterator[Refusal]:
    """Why the user cannot be served by this retailer in `months`."""
    if other := next((month for month in months if buyer.chosen_mode(month) != Mode.RETAIL), None):
        yield Refusal(
            "not_a_retail_user",
            _("You have not chosen to buy retail in %(month)s. Change your way of buying first."),
            article=retail(13),
            month=format_month(other),
        )
    if taken := [each.month for each in buyer.held_in(months) if each.retailer_id != retailer_id]:
        yield Refusal(
            "bound_to_another_retailer",
            _(
                "You are bound to another retailer through %(month)s. To switch, terminate that contract "
                "first, or choose a package that starts later."
            ),
            article=retail(69),
            month=format_month(max(taken)),
        )
    if any(start <= months[-1] and months[0] < end for start, end in buyer.aggregated_spans):
        message = _("An aggregator serves you in this period, and you can have only one provider at a time.")
        yield Refusal("bound_to_an_aggregator", message, article=qinghai(16))
    if buyer.user.has_arrears:
        yield arrears(20)
    if not buyer.accounts:
        yield Refusal("no_supply_account", _("Register a supply account first."), article=retail(11))
    if resupplied := next((account for account in buyer.accounts if account.is_resupplied), None):
        message = _("Supply account %(number)s has a resupply relation with another user.")
        yield Refusal("resupplied", message, article=retail("20.2"), number=resupplied.number)
    yield from _late_entry(buyer, months[0])


def arrears(article: int) -> Refusal:
    return Refusal("arrears", _("Pay your arrears to the grid company first."), article=retail(article))


def _late_entry(buyer: Buyer, month: date) -> Iterator[Refusal]:
    window, entered = buyer.windows.of(Purpose.ENTRY, month), buyer.user.entered_date
    if entered and entered > window.last_date and buyer.applied_date > window.last_date:
        yield Refusal(
            "entered_too_late",
            _("To leave the grid company's supply in %(month)s you had to apply by %(date)s."),
            article=window.article,
            month=format_month(month),
            date=window.last_date,
        )


def runs(retailers: Mapping[date, int]) -> Iterator[tuple[int, date, date]]:
    """(retailer, first month, end month) for each unbroken run of months with one retailer."""
    for month, retailer_id in sorted(retailers.items()):
        if retailers.get(add_months(month, -1)) != retailer_id:
            end = add_months(month, 1)
            while retailers.get(end) == retailer_id:
                end = add_months(end, 1)
            yield retailer_id, month, end


def bind(user_id: int, retailers: Mapping[date, int]) -> None:
    """Add bindings for months that have none. The database refuses an overlap."""
    Binding.objects.bulk_create(
        Binding(user_id=user_id, retailer_id=retailer_id, months=Range(first, end))
        for retailer_id, first, end in runs(retailers)
    )


def rebind(user_id: int) -> None:
    """Make the bindings cover exactly the months of the user's contracts, after some were ended."""
    Binding.objects.filter(user_id=user_id).delete()
    bind(user_id, dict(ContractMonth.objects.filter(user_id=user_id).values_list("month", "retailer_id")))
