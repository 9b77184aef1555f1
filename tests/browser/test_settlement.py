"""From an upload, through an objection, to a refund after the statement was final."""

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.periods import days_of
from ejiaoyi.settlement.models.wholesale_inputs import HourlyCurve
from tests.factories import make_market, make_participant, official, staff_of
from tests.packages.factories import deviation
from tests.settlement.factories import assert_balanced
from tests.settlement.retail_month import FEBRUARY, RetailMonth


def readings(account, kwh_an_hour):
    rows = [f"{account},{day} {hour:02}:00,{kwh_an_hour}" for day in days_of(FEBRUARY) for hour in range(24)]
    content = "\n".join(["户号,时间,电量(kWh)", *rows]).encode("gbk")
    return {"name": f"february-{kwh_an_hour}.csv", "mimeType": "text/csv", "buffer": content}


def test_upload_objection_and_correction(site):
    shop = RetailMonth(make_market())
    user = shop.user(672, None, deviation=deviation(10, 100))
    account = user.supply_accounts.get().number
    clerk, customer, retailer = official(shop.market), staff_of(user), staff_of(shop.retailer)
    grid = staff_of(make_participant(shop.market, Kind.GRID))

    def upload_and_settle(kwh_an_hour, **confirmation):
        site.log_in(grid).open("/meter-uploads/").do("Upload readings", file=readings(account, kwh_an_hour))
        jobs.run_pending()
        site.shows("Confirm and store").do("Confirm and store", **confirmation)
        jobs.run_pending()
        site.log_in(clerk).open("/").do("Settle 2027-02")
        jobs.run_pending()
        site.shows("Completed")

    # 840 MWh × 310, and 100.8 MWh beyond the free range at 440 − 310.
    upload_and_settle(1250)
    site.log_in(customer).open("/").follow("Check and confirm").shows("273,504.00", "Draft for checking")
    site.page.get_by_text("Deviation charge, contract").click()
    site.shows("100.80 × (440.0 − 310.0) = 13,104.00 yuan")
    site.do("Query this line", grounds="We did not use this much.")

    site.log_in(clerk).open("/").follow("Answer objections to statements").follow("LS202702")
    site.do("Answer the objection", outcome="upheld", explanation="The multiplier was wrong.")
    upload_and_settle(1050, reason="Wrong multiplier")
    site.log_in(customer).open("/").follow("Check and confirm")
    site.shows("218,736.00", "An objection was upheld", "from 840.00 to 705.60 MWh")
    site.do("Confirm the statement").shows("Final statement")

    upload_and_settle(1000, reason="The meter ran fast")
    site.log_in(retailer).open("/").follow("refunds and surcharges").follow("LS202702")
    site.do("Confirm the correction")
    site.log_in(customer).open("/").follow("Check and confirm").shows("Refund", "10,416.00", "208,320.00")
    site.do("Confirm the statement")
    site.log_in(grid).open("/billing-items/").shows("218,736.00", "-10,416.00")
    site.log_in(clerk).open("/reconciliation/").shows("Debits equal credits")
    assert "Differs" not in site.text
    assert_balanced(shop.market, FEBRUARY)


def test_spot_prices_are_shown_before_they_are_stored(site, market):
    rows = "".join(f"2027-02-01,{hour + 1}:00,321.5\n" for hour in range(24))
    file = {"name": "spot.csv", "mimeType": "text/csv", "buffer": f"日期,时刻,日前价格\n{rows}".encode()}
    site.log_in(official(market, Role.CLERK)).open("/settlement-curves/import-spot-prices/")
    site.page.set_input_files("[name=file]", file)
    site.shows("321.5").shows("states no unit")
    assert not HourlyCurve.objects.exists()
    site.page.click("#submit")
    site.shows("Monthly curves stored")
    assert HourlyCurve.objects.count() == 1
