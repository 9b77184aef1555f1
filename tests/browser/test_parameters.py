from tests.factories import make_market, official


def test_the_operator_publishes_a_parameter_within_its_range(site):
    site.log_in(official(make_market())).open("/parameter-values/").follow("Publish a parameter")
    site.fill(name="annual_share").shows("≥ 0.8, < 0.9")
    site.submit(value="0.9").shows("cannot be 0.9", "article 42")
    site.submit(value="0.85").shows("The parameter is published")
    site.open("/parameters/").fill(q="annual_share").shows("0.85")
