from ejiaoyi.accounts import jobs
from tests.factories import make_participant, make_supply_account, staff_of


def test_the_grid_company_mends_a_refusal_and_the_user_sees_the_month(site, market, tmp_path):
    user = make_supply_account(make_participant(market), number="0630001234").participant
    rows = [f"0630001234,2027/2/{day}" + ",1.5" * 24 for day in range(1, 29)]
    file = tmp_path / "二月.csv"
    file.write_text("\n".join(["户号,日期," + ",".join(f"{n}:00" for n in range(1, 25)), *rows]), "gbk")

    site.log_in(staff_of(make_participant(market, "grid"))).open("/meter-uploads/")
    site.follow("Upload readings").submit(file=file)
    jobs.run_pending()
    site.shows("The file states no unit").follow("Read the file again").submit(unit="kWh")
    jobs.run_pending()
    site.shows("nothing is stored yet", "1.008", "2027-02-01 – 2027-02-28").do("Confirm and store")
    jobs.run_pending()
    site.shows("These readings are stored")

    site.log_in(staff_of(user)).open("/readings/").follow("0630001234").shows(
        "Every hour read", "Energy by day"
    )
