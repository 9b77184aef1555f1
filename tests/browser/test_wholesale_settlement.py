from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from tests.factories import make_market, make_participant, official, staff_of
from tests.metering.factories import make_readings
from tests.settlement.factories import settle, statement_of
from tests.settlement.wholesale.support import MONTH, MWH, hours, set_price
from tests.wholesale.contract_factories import make_contract


def test_an_exemption_and_a_spot_day_reach_the_plants_statement(site, tmp_path):
    market = make_market(day_ahead_volumes="real_time")
    plant = make_participant(market, Kind.PLANT)
    make_contract(plant, None, MONTH, 100 * MWH, 300_00)
    make_readings(plant, MONTH, hours(100, day1=110, day2=60))
    set_price(market)
    prices = tmp_path / "现货价格.csv"
    rows = (f"2027-02-01,{hour}:00,310,520" for hour in range(1, 25))
    prices.write_text("\n".join(["日期,时刻,日前价格,实时价格", *rows]), "gbk")

    site.log_in(staff_of(plant)).open("/exemptions/")
    order = {
        "water_order": "No. 7",
        "change": "less",
        "change_kw": 25_000,
        "explanation": "Ice flood control",
    }
    site.do("Apply for an exemption", start_date="2027-02-02", last_date="2027-02-02", **order)
    site.log_in(official(market, Role.CLERK, Role.OPERATOR)).open("/").follow(
        "Review applications for exemption"
    )
    site.follow("No. 7").do("Approve the exemption").shows("Approved")
    site.open("/spot-notices/")
    site.do(
        "Give a spot market notice",
        state="all",
        start_date="2027-02-01",
        last_date="2027-02-01",
        reason="Trial",
    )
    site.open("/settlement-curves/").do("Import spot prices", file=prices).shows("Real-time price", "648")

    settle(market, MONTH)
    site.log_in(staff_of(plant)).open(f"/statements/{statement_of(plant).pk}/")
    # 24 × 10 MWh at 520, and 24 × 25 MWh short at the contract's 300.
    site.shows("Real-time market", "124,800.00", "Under-generation exempt from assessment", "180,000.00")
