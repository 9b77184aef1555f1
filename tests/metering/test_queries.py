from datetime import date

import numpy as np
import pytest
from django.db import DatabaseError, transaction

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.metering import queries
from ejiaoyi.metering.models.readings import Reading, TypicalCurve
from ejiaoyi.metering.packing import GAP, pack, unpack
from ejiaoyi.metering.shapes import SHAPES, spread
from ejiaoyi.metering.signals import readings_changed
from ejiaoyi.metering.storing import store_month
from tests.factories import make_participant, make_supply_account, staff_of
from tests.metering.factories import first_account, make_history, make_readings
from tests.support import refused

JANUARY, FEBRUARY, MARCH = (date(2027, month, 1) for month in (1, 2, 3))


@pytest.fixture
def user(market):
    return make_participant(market)


def load_of(participant, month=FEBRUARY, direction="import"):
    return queries.month_loads([participant.pk], month, direction)[participant.pk]


@pytest.mark.parametrize("days", [28, 31])
@pytest.mark.parametrize("largest", [2**31 - 1, 2**31, 10**11])
def test_packing_keeps_every_value(days, largest):
    hours = np.full((days, 24), largest)
    hours[0, 0] = GAP
    assert (unpack(pack(hours)) == hours).all()


def test_spreading_keeps_the_total_and_a_leap_day():
    for shape in SHAPES.values():
        hours = spread(1_000_003, date(2028, 2, 1), shape.weights)
        assert (hours.shape, hours.sum()) == ((29, 24), 1_000_003)
        assert (hours.sum(axis=0) == shape.by_hour([1_000_003])[0]).all()


def test_a_missing_account_is_a_gap_and_never_zero(market, user):
    make_readings(user, FEBRUARY, 10)
    second = make_supply_account(user)
    make_supply_account(user, start_month=MARCH)
    load = load_of(user)
    assert (load.hourly_wh, load.total_wh, load.gaps) == (None, None, ((second.number, 672),))
    store_month(Actor.system(market), FEBRUARY, {second: np.full((28, 24), 5)})
    assert (load_of(user).hourly_wh == 15).all()
    assert load_of(user).total_wh == 15 * 672


def test_import_and_export_are_kept_apart(market, user):
    make_readings(user, JANUARY, 10)
    assert load_of(user, JANUARY, "export") == queries.MonthLoad()
    make_readings(user, JANUARY, 3, direction="export")
    assert (load_of(user, JANUARY).total_wh, load_of(user, JANUARY, "export").total_wh) == (7440, 2232)
    assert load_of(user, FEBRUARY, "export").gaps, "it exported last month, so silence is not zero"


def test_a_correction_is_a_new_version_and_the_old_one_stays(user):
    heard = []

    def hear(corrected_ids, reason, **_rest):
        heard.append((corrected_ids, reason))

    readings_changed.connect(hear)
    make_readings(user, FEBRUARY, 10)
    first = load_of(user).used[0]
    make_readings(user, FEBRUARY, 10)
    make_readings(user, FEBRUARY, 12, reason="meter fault")
    readings_changed.disconnect(hear)
    assert heard == [([], ""), ([user.pk], "meter fault")]
    assert load_of(user).used[0].version == 2
    assert (queries.reading_hours([first.reading_id])[first.reading_id] == 10).all()
    for change in ({"hours_wh": 1}, {"stored_at": None}):
        with pytest.raises(DatabaseError), transaction.atomic():
            Reading.objects.filter(pk=first.reading_id).update(**change)
    with pytest.raises(DatabaseError), transaction.atomic():
        Reading.objects.filter(pk=first.reading_id).delete()


def test_a_monthly_total_beside_hours_gives_the_true_up(market, user):
    make_readings(user, FEBRUARY, 10)
    store_month(Actor.system(market), FEBRUARY, {first_account(user): 6_800})
    assert (load_of(user).total_wh, load_of(user).true_up_wh) == (6_800, 80)


def test_the_typical_curve_shapes_only_accounts_without_an_hourly_meter(market, user, clock):
    other = make_participant(market)
    accounts = [make_supply_account(user, has_hourly_meter=False), make_supply_account(other)]
    store_month(Actor.system(market), FEBRUARY, dict.fromkeys(accounts, 28_000))
    assert (load_of(user).total_wh, load_of(user).complete) == (28_000, False)
    weights = [7500, 2500] + [0] * 22
    TypicalCurve.objects.create(market=market, year=2027, weights=weights, published_at=clock.now)
    assert load_of(user).shaped
    assert load_of(user).hourly_wh[5].tolist() == [750, 250] + [0] * 22
    assert not load_of(other).complete


def test_last_years_use_is_the_latest_twelve_complete_months(market, user, django_assert_num_queries):
    make_history(user, FEBRUARY, [month * 2_400 for month in range(1, 13)])
    make_readings(user, FEBRUARY, [GAP] + [99] * 23)
    with django_assert_num_queries(2):
        assert queries.monthly_use(user.pk, MARCH) == [month * 2_400 for month in range(1, 13)]
        assert queries.hourly_use(user.pk, MARCH)[:, 7].tolist() == [month * 100 for month in range(1, 13)]
    assert queries.monthly_use(user.pk, JANUARY) is None
    assert queries.monthly_totals([user.pk], JANUARY, MARCH) == {user.pk: {JANUARY: 2_400}}
    assert queries.market_use(market, FEBRUARY) == 78 * 2_400


def test_a_user_cannot_store_its_own_readings(user):
    with refused("forbidden"):
        store_month(staff_of(user), FEBRUARY, {first_account(user): 1})
