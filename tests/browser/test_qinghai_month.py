"""One Qinghai month through the pages, from registration to three statements.

The amounts are worked out by hand. April has 720 hours. The user orders 720 MWh, so the retailer buys 1 MWh in
every hour. The auction clears halfway between the bids (Qinghai 69): at 300 yuan/MWh before noon and 360
after, 330 on average. The user then takes 1.25 MWh an hour, 900 in all, and the plant gives 0.8, 576 in all.

The user pays the fixed 380, less 60 % of its lead over 330, which makes 350.
    900 MWh × 350                                             315,000.00
    (180 − 10 % of 720) × 50 % = 54 MWh, × (1.1 × 330 − 350)      702.00    315,702.00
The retailer pays (Qinghai 159):
    360 MWh × 300 + 360 MWh × 360                             237,600.00
    over by 15 %: 108 MWh × 330                                35,640.00
    over by a further 10 %: 72 MWh × 1.1 × 330                 26,136.00    299,376.00
    and keeps 315,702 − 299,376 (Qinghai 161)                                16,326.00
The plant receives:
    the same contracts                                        237,600.00
    short by 15 %: 108 MWh × 330                              −35,640.00
    short by a further 5 %: 36 MWh × 1.1 × 330                −13,068.00    188,892.00
"""

from io import BytesIO

from playwright.sync_api import expect
from pypdf import PdfReader

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.duties import perform_duties
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.documents import seals
from tests.browser import joining
from tests.browser.test_trading import paste
from tests.factories import make_market, official

USER_ACCOUNT, PLANT_ACCOUNT = "0630000001", "0630000002"
NAMES = {
    "retailer": "Plateau Retail",
    "user": "Snow Ridge Foods",
    "plant": "Gorge Hydro",
    "grid": "West Grid",
}


def test_a_month_from_registration_to_statements(site, clock, monkeypatch):
    market = make_market(
        annual_share="0.85",
        green_share="0.75",
        monthly_factor="1.2",
        retail_market_volume=4_000_000,
        price_floor=80,
        price_cap=650,
    )
    operator, dispatcher = official(market), official(market, Role.DISPATCHER)
    clock.set("2027-02-01 10:00")
    retailer, user, plant, grid = join(site, operator)
    clock.set("2027-03-05 10:00")
    perform_duties(market)
    joining.lodge_bond(site.log_in(retailer))
    site.log_in(operator).open("/").follow("Check newly lodged bonds").follow("BH-1").do("Accept the bond")

    open_store(site, retailer, operator)
    order(site, user)
    trade(site, clock, operator, dispatcher, plant, retailer)
    clock.set("2027-05-02 10:00")
    perform_duties(market)
    upload(site.log_in(grid), "下网电量", USER_ACCOUNT, 1250)
    upload(site, "上网电量", PLANT_ACCOUNT, 800)

    clock.set("2027-05-05 10:00")
    monkeypatch.setattr(jobs, "_send", lambda step_ids: None)  # The worker is busy, so the bar can be seen.
    site.log_in(operator).open("/").do("Settle 2027-04")
    expect(site.page.get_by_role("progressbar")).to_be_visible()
    jobs.run_pending()
    site.shows("Completed")

    check_statement(site.log_in(user), "LS202704", "315,000.00", "702.00", "315,702.00")
    check_statement(site.log_in(plant), "PF202704", "237,600.00", "35,640.00", "13,068.00", "188,892.00")
    check_statement(site.log_in(retailer), "PF202704", "237,600.00", "35,640.00", "26,136.00", "299,376.00")
    check_statement(site, "SD202704", "315,702.00", "299,376.00", "16,326.00")


def join(site, operator):
    joining.register_retailer(site, NAMES["retailer"])
    connection = {"voltage_kv": 10, "capacity_kw": 10_000}
    joining.register(
        site, "user", NAMES["user"], number=USER_ACCOUNT, declared_annual_mwh=48_000, **connection
    )
    unit = {
        "unit_name": "No. 1",
        "source": "hydro",
        "connected_date": "2020-06-01",
        "commercial_date": "2020-07-01",
    }
    joining.register(site, "plant", NAMES["plant"], number=PLANT_ACCOUNT, **connection, **unit)
    joining.register(site, "grid", NAMES["grid"])
    site.log_in(operator)
    for name in NAMES.values():
        site.open("/").follow("Review membership applications").follow(name).do("Approve the application")
    for username in NAMES:
        joining.log_in(site.log_in(None), username).submit(agree=True).shows("What needs doing")
    return map(joining.actor_named, NAMES)


def open_store(site, retailer, operator):
    joining.set_up_store(site.log_in(retailer))
    site.log_in(operator).open("/store-applications/").follow("Plateau").do("Approve the store")
    package_page = joining.submit_package(
        site.log_in(retailer),
        pricing="share",
        price=380,
        gain_share_pct=60,
        loss_share_pct=20,
        over_tolerance_pct=10,
        over_liability_pct=50,
        termination_by_agreement=True,
    )
    joining.approve_packages(site.log_in(operator).open("/package-reviews/"))
    site.log_in(retailer).open(package_page).do("List the package")


def order(site, user):
    site.log_in(None).open("/stores/").follow("1 on sale").follow("Steady").shows("BZ-B-QHGYSD-202704")
    package_page = site.page.url
    # The cap of Retail 42 is 48,000 × (1 − 0.85) ÷ 12 × 1.2 = 720 MWh.
    site.log_in(user).open(package_page).follow("Place an order")
    site.submit(sign=True, **{"volumes.2027-04": "720.01"}).shows("720.00 MWh", "article 42")
    site.submit(**{"volumes.2027-04": "720"}).shows("Your order is signed", NAMES["retailer"])
    pdf = offered_pdf(site)
    assert seals.verify(pdf).genuine
    contract = text_of(pdf)
    assert all(words in contract for words in ("零售", "PlateauRetail", "SnowRidgeFoods", "720.00", "380.0"))


def trade(site, clock, operator, dispatcher, plant, retailer):
    site.log_in(operator).open("/rounds/").do("Announce a round").shows("2027-04-01 – 2027-04-30")
    round_page, round = site.page.url, operator.market.rounds.get(cycle="monthly")
    clock.set(round.opens_at)
    site.log_in(plant).open(round_page).follow("Enter bids")
    paste(site, 0, "30\t280\n" * 12 + "30\t340\n" * 12).submit().shows("Your bids are in")
    site.log_in(retailer).open(round_page).follow("Enter bids")
    paste(site, 0, "31\t320\n").submit().shows("at most 30.00 MWh", "article 97")
    paste(site, 0, "30\t320\n" * 12 + "30\t380\n" * 12).submit().shows("Your bids are in")

    clock.set(round.closes_at)
    site.log_in(operator).open(round_page).do("Clear the round")
    site.log_in(dispatcher).open(round_page).do("Answer the security check")
    site.log_in(operator).open(round_page).do("Publish the result")
    for trader in (plant, retailer):
        site.log_in(trader).open(round_page).do("Confirm your result")
    site.shows("Result confirmed", "720.00", "300.0", "360.0")


def upload(site, title, account, kwh_an_hour):
    rows = [
        f"{account},2027-04-{day:02} {hour:02}:00,{kwh_an_hour}" for day in range(1, 31) for hour in range(24)
    ]
    content = "\n".join([f"户号,时间,{title}(kWh)", *rows]).encode("gbk")
    file = {"name": f"{title}.csv", "mimeType": "text/csv", "buffer": content}
    site.open("/meter-uploads/").do("Upload readings", file=file)
    site.do("Confirm and store")
    site.shows("These readings are stored")


def check_statement(site, number, *amounts):
    site.open("/statements/").follow(number).shows(*amounts)
    printed = text_of(offered_pdf(site))
    assert [amount for amount in amounts if amount not in printed] == []


def offered_pdf(site):
    return site.download(site.page.locator('main a[href*="/pdf/"]').first.get_attribute("href"))


def text_of(pdf):
    """Without its spaces and line breaks."""
    return "".join("".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages).split())
