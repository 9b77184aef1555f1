from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.documents import charts
from ejiaoyi.documents.charts import Curve, Series, Span
from ejiaoyi.documents.charts.axes import Scale

SVG = "{http://www.w3.org/2000/svg}"
MARKUP = '<b>x</b>"&'


def drawing(chart, size="medium"):
    return ElementTree.fromstring(chart).find(f"{SVG}svg[@class='chart-drawing chart-{size}']")


def coloured(chart, tag, **paint):
    return [e for e in drawing(chart).iter(SVG + tag) if all(e.get(k) == v for k, v in paint.items())]


def every_kind(name):
    series = [Series(name, [1, 2]), Series(name, [2, None])]
    return [
        charts.lines(name, [name, name], series, unit=name, x_title=name),
        charts.bars(name, [name, name], series, unit=name, overlay=series),
        charts.steps(name, [Curve(name, [(1, 2)])], x_unit=name, y_unit=name, crossing=(1, 2)),
        charts.ranking(name, [(name, 1), (name, None)], unit=name, limit=2),
        charts.timeline(name, [Span(name, date(2027, 1, 1), date(2027, 2, 1), name)], today=date(2027, 1, 9)),
    ]


def test_a_name_stays_text_and_nothing_is_styled_inline():
    for chart in every_kind(MARKUP):
        figure = ElementTree.fromstring(chart)
        assert figure.find("figcaption").text == MARKUP
        assert drawing(chart).get("aria-label") == MARKUP
        assert not [e for e in figure.iter() if e.tag in ("b", SVG + "b") or "style" in e.attrib]


def test_a_missing_value_breaks_the_line_and_is_a_dash_in_the_table():
    prices = [Decimal("300.0"), Decimal("500.0"), None, Decimal("410.5")]
    chart = charts.lines("Price", "abcd", [Series("Auction", prices)], unit="yuan/MWh", stepped=True)
    assert len(coloured(chart, "path", stroke=charts.TEAL)) == 2
    assert [cell.text for cell in ElementTree.fromstring(chart).iter("td")] == [
        "300.0",
        "500.0",
        "—",
        "410.5",
    ]
    assert "yuan/MWh" in [text.text for text in drawing(chart).iter(SVG + "text")]


def test_stacked_bars_rise_from_each_other_and_negative_ones_hang_below():
    series = [Series("a", [10]), Series("b", [-5]), Series("c", [20])]
    chart = charts.bars("Bill", ["May"], series, unit="yuan", stacked=True)
    (a_top, a_height), (b_top, b_height), (c_top, c_height) = (
        (float(bar.get("y")), float(bar.get("height")))
        for colour in (charts.TEAL, charts.AMBER, charts.BLUE)
        for bar in coloured(chart, "rect", fill=colour)
    )
    assert (c_top + c_height, b_top) == pytest.approx((a_top, a_top + a_height), abs=0.02)
    assert (c_height, b_height) == pytest.approx((2 * a_height, a_height / 2), abs=0.02)


def test_a_narrow_drawing_has_fewer_labels_instead_of_smaller_ones():
    chart = charts.bars("Load", charts.hour_labels(), [Series("Use", range(24))], unit="MWh")
    narrow, wide = (
        [text.text for text in drawing(chart, size).iter(SVG + "text") if ":" in text.text]
        for size in ("narrow", "wide")
    )
    assert narrow == ["0:00", "4:00", "8:00", "12:00", "16:00", "20:00"]
    assert len(wide) >= 12


def test_a_timeline_names_the_last_day_that_a_span_includes():
    chart = charts.timeline("Contracts", [Span("Annual", date(2028, 1, 1), date(2028, 3, 1))])
    assert "2028-02-29" in chart


def test_without_values_a_chart_says_so():
    empty = [
        charts.lines("t", ["a"], [Series("s", [None])], unit="u"),
        charts.bars("t", [], [], unit="u"),
        charts.steps("t", [Curve("c", [])], x_unit="x", y_unit="y"),
        charts.ranking("t", [], unit="u"),
        charts.timeline("t", []),
    ]
    assert all("chart-empty" in chart and "<svg" not in chart for chart in empty)


def test_a_series_must_match_its_labels():
    with pytest.raises(ValueError, match="1 values for 2 labels"):
        charts.lines("t", "ab", [Series("s", [1])], unit="u")


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.decimals(-(10**9), 10**9, places=6), min_size=1, max_size=5), st.booleans())
def test_a_scale_covers_its_values_with_a_few_distinct_ticks(values, zero):
    scale = Scale.covering(map(float, values), zero=zero)
    labels = [words for _value, words in scale.ticks()]
    assert all(-1e-6 <= scale.share(float(value)) <= 1 + 1e-6 for value in values)
    assert 2 <= len(set(labels)) == len(labels) <= 8
