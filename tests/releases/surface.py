"""What a release promises to keep, in forms that can be stored and compared."""

import subprocess
import tomllib
from pathlib import Path

from django.core.management import get_commands, load_command_class
from django.db import connection
from django.utils import translation

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.registry import registry
from ejiaoyi.accounts.web.schema import detail_serializer
from ejiaoyi.accounts.web.serving import described
from ejiaoyi.config.calculations import results_of
from ejiaoyi.config.postgres import binaries
from ejiaoyi.rules.cases import KINDS
from ejiaoyi.rules.parameters.base import all_parameters
from ejiaoyi.settlement.models.statements import Statement

HERE = Path(__file__).parent
RELEASES = sorted(folder for folder in HERE.iterdir() if folder.name[0].isdigit())


def current_release():
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    return HERE / project["version"]


def names():
    """Commands with their flags, `calc` kinds and parameters."""
    results_of([])
    found = {f"calc {kind}" for kind in KINDS} | {f"parameter {name}" for name in all_parameters()}
    for name, app in get_commands().items():
        if app.startswith("ejiaoyi"):
            actions = load_command_class(app, name).create_parser("ejiaoyi", name)._actions
            found |= {f"command {name} {flag}" for action in actions for flag in action.option_strings}
    return found


def api_fields(document):
    """Every operation, parameter and field with its type, and the inputs that are required."""
    present, required = set(), set()

    def walk(place, node, is_input):
        if "$ref" in node:
            node = document["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        present.add((place, node.get("type")))
        required.update((place, name) for name in node.get("required", ()) if is_input)
        for name, child in {**node.get("properties", {}), "[]": node.get("items")}.items():
            if child is not None:
                walk(f"{place}.{name}", child, is_input)

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            place = f"{method} {path} "
            present.add((place, None))
            for parameter in operation.get("parameters", ()):
                walk(f"{place}?{parameter['name']}", parameter["schema"], True)
            for part, content in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
                if body := content.get("content", {}).get("application/json"):
                    walk(f"{place}{part}", body["schema"], part == "body")
    return present, required


@translation.override("en")
def statement_figures():
    """The total and the lines of every statement, as the API shows them."""
    resource, figures = registry().routes["statements"], {}
    for statement in Statement.objects.select_related("market").order_by("pk"):
        reader = resource(Actor.system(statement.market))
        shown = detail_serializer("statements")(described(reader, reader.visible().get(pk=statement.pk))).data
        figures[str(statement.pk)] = [
            shown["number"],
            shown["total"],
            *(line["amount"] for line in shown["lines"]),
        ]
    return figures


def run_client(program, *arguments, given=None):
    """One of PostgreSQL's own programs, on the database in use."""
    place = connection.settings_dict
    command = [
        binaries() / program,
        "-h",
        place["HOST"],
        "-U",
        place["USER"],
        "-d",
        place["NAME"],
        *arguments,
    ]
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout
