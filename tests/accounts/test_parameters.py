from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.rules.parameters.base import all_parameters, parameter_named
from ejiaoyi.rules.rulebooks import Rulebook
from tests.factories import official
from tests.support import refused

K1 = parameter_named("annual_share")
OVER_USE = parameter_named("over_use_factor")


@pytest.mark.parametrize("rulebook", Rulebook)
def test_every_default_is_within_its_own_range(rulebook):
    defaults = [(each, each.default_under(rulebook)) for each in all_parameters().values()]
    assert [each.parse(text, rulebook) for each, text in defaults if text is not None]


def test_a_figure_left_to_a_notice_is_refused_until_it_is_published(market):
    operator = official(market)
    with refused("parameter_not_set"):
        operator.parameters[K1]
    publish_parameter(operator, K1, "0.8", date(2027, 1, 1))
    assert operator.parameters[K1] == Decimal("0.8")


@pytest.mark.parametrize("value", ["0.79", "0.9"])
def test_a_value_outside_the_regulations_range_is_refused(market, value):
    with refused("parameter_out_of_range"):
        publish_parameter(official(market), K1, value, date(2027, 1, 1))


def test_a_change_holds_from_its_date_and_leaves_the_past_alone(market):
    operator = official(market)
    with refused("effective_in_the_past"):
        publish_parameter(operator, OVER_USE, "1.2", date(2027, 3, 4))
    publish_parameter(operator, OVER_USE, "1.2", date(2027, 3, 5))
    values = [operator.parameters_on(date(2027, 3, day))[OVER_USE] for day in (4, 5)]
    assert values == [Decimal("1.1"), Decimal("1.2")]


def test_k1_changes_only_with_the_year(market):
    operator = official(market)
    publish_parameter(operator, K1, "0.85", date(2027, 1, 1))
    with refused("parameter_yearly"):
        publish_parameter(operator, K1, "0.8", date(2027, 12, 31))
    publish_parameter(operator, K1, "0.8", date(2028, 1, 1))
    assert operator.parameters[K1] == Decimal("0.85")
