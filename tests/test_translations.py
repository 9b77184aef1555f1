import re

import pytest
from babel.messages.pofile import read_po

from ejiaoyi.config import catalogue
from tests.translations import messages_in, source_files


@pytest.fixture(scope="module")
def chinese():
    with catalogue.SOURCE.open("rb") as file:
        return {
            (message.context, *(message.id if message.pluralizable else (message.id, None))): message.string
            for message in read_po(file)
            if message.id and not message.fuzzy
        }


def test_the_catalogue_translates_exactly_the_texts_in_the_source(chinese):
    in_source = {message for path in source_files() for message in messages_in(path)}
    assert in_source - {message for message, text in chinese.items() if text} == set()
    assert set(chinese) - in_source == set()


def test_a_translation_names_the_same_figures(chinese):
    def figures(text):
        return set(re.findall(r"%\(\w+\)", str(text)))

    assert [
        one for (_context, one, many), text in chinese.items() if figures(many or one) != figures(text)
    ] == []
