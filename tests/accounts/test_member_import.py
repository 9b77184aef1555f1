import io
from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.membership.importing import Imported, import_members
from ejiaoyi.accounts.models.participants import Kind
from tests.factories import credit_code, make_participant, make_supply_account, official
from tests.support import refused

HEADER = (
    "主体类型,名称,统一社会信用代码,资产总额(万元),年用电量(万千瓦时),"
    "户号,电压等级,容量(MW),机组名称,电源类型,入市日期"
)
USER, PLANT, RETAILER = credit_code(), credit_code(), credit_code()
ROWS = [
    f"用户,甲（西宁）公司,{USER},,120,0063001,10kV,0.8,,,2025-01-01",
    f"用户,甲（西宁）公司,{USER},,,0063002,380V,0.05,,,",
    f"plant,乙电站,{PLANT},,,G1,330,100,一期,wind,",
    f"plant,乙电站,{PLANT},,,G1,330,150,二期,solar,",
    f"retailer,丙售电,{RETAILER},2000,,,,,,,",
]


def load(actor, rows=ROWS, **options):
    content = "\n".join([HEADER, *rows]).encode("gbk")
    return import_members(actor, io.BytesIO(content), "members.csv", **options)


def test_a_membership_is_imported_once(market):
    registrar = official(market)
    assert load(registrar, check_only=True) == Imported(3, 3, 0)
    assert not market.participants.exists()
    assert load(registrar) == Imported(3, 3, 0)
    user, plant, retailer = (
        market.participants.get(kind=kind) for kind in (Kind.USER, Kind.PLANT, Kind.RETAILER)
    )
    assert (user.name, user.capacity_kw, user.declared_annual_wh) == ("甲（西宁）公司", 850, 1200 * 10**6)
    assert user.entered_date == date(2025, 1, 1)
    assert dict(user.supply_accounts.values_list("number", "voltage_kv")) == {
        "0063001": 10,
        "0063002": Decimal("0.38"),
    }
    assert (plant.capacity_kw, plant.source, plant.units.count()) == (250_000, "solar", 2)
    assert retailer.assets_fen == 20_000_000_00
    assert load(registrar) == Imported(0, 0, 3)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("用户,丁,9163010000000000,,1,9,10,1,,,", "bad_credit_code"),
        (f"学校,丁,{credit_code()},,1,9,10,1,,,", "unknown_word"),
        (f"用户,丁,{credit_code()},,1,6.3E+12,10,1,,,", "identifier_damaged"),
        (f"用户,丁,{credit_code()},,1,0063001,10,1,,,", "account_taken"),
        (f"用户,丁,{credit_code()},,1,HELD,10,1,,,", "account_taken"),
        (f"用户,丁,{credit_code()},,,9,10,1,,,", "yearly_use_needed"),
        (f"用户,丁,{credit_code()},,1,9,10,-1,,,", "out_of_range"),
        (f"retailer,丁,{credit_code()},1999,,,,,,,", "assets_too_low"),
        (f"用户,别名,{USER},,,9,10,1,,,", "rows_disagree"),
        (ROWS[2], "repeated_row"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_imported(market, row, code):
    make_supply_account(make_participant(market), number="HELD")
    with refused(code) as caught:
        load(official(market), [*ROWS, row])
    assert caught.value.figures["row"] == "7"
    assert market.participants.count() == 1


def test_the_queries_do_not_grow_with_the_rows(market, django_assert_max_num_queries):
    rows, registrar = [f"用户,U{n},{credit_code()},,1,N{n},10,1,,," for n in range(300)], official(market)
    with django_assert_max_num_queries(20):
        assert load(registrar, rows).entered == 300
