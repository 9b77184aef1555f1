"""A text area whose lines a program may send as a list."""

from typing import Any

from django import forms


class LinesInput(forms.Textarea):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return "\n".join(data.getlist(name))
