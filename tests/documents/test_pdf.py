import base64
import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.template import engines
from PIL import Image
from pypdf import PdfReader

from ejiaoyi.documents import charts, pdf
from ejiaoyi.documents.stamps import stamp
from ejiaoyi.rules.refusal import Refusal

NO_FONT_HAS = "\U0010fffd"


@pytest.fixture
def render(monkeypatch):
    monkeypatch.setattr(
        pdf, "render_to_string", lambda source, context: engines["django"].from_string(source).render(context)
    )

    def run(content="", strict=True, **context):
        source = '{% extends "documents/base.html" %}{% block content %}' + content + "{% endblock %}"
        return PdfReader(io.BytesIO(pdf.render_pdf(source, context, strict=strict))).pages[0]

    return run


def picture():
    output = io.BytesIO()
    Image.new("RGB", (2, 2)).save(output, "PNG")
    return output.getvalue()


def test_rare_characters_are_drawn_and_markup_stays_text(render):
    name = "𠮷堃<b>x</b>=1+1"
    chart = charts.ranking("图", [("图中<i>y</i>", 1)], unit="MWh")
    text = render(
        "{{ chart }}{{ stamp }}", title=name, chart=chart, stamp=stamp("<交易中心>", "专用章")
    ).extract_text()
    assert name in text.replace(" ", "")
    assert text.replace(" ", "").count("图中<i>y</i>") == 1


def test_a_character_that_no_font_has_is_reported(render):
    with pytest.raises(Refusal) as refused:
        render(title=f"青海{NO_FONT_HAS}公司")
    assert refused.value.code == "undrawable_characters"
    assert "U+10FFFD" in refused.value.message
    assert "1 / 1" in render(title=f"青海{NO_FONT_HAS}公司", strict=False).extract_text()


def test_a_name_can_be_checked_before_any_document_is_made():
    pdf.require_drawable("青海𠮷堃售电")
    with pytest.raises(Refusal) as refused:
        pdf.require_drawable("青海", f"𠮷{NO_FONT_HAS}", field="name")
    assert (refused.value.field, refused.value.figures["characters"]) == ("name", f"{NO_FONT_HAS} (U+10FFFD)")


def test_only_the_products_own_assets_are_fetched(render, tmp_path, monkeypatch):
    requested = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            requested.append(self.path)
            self.send_error(404)

    (tmp_path / "static").mkdir()
    (tmp_path / "static/own.png").write_bytes(picture())
    (tmp_path / "other.png").write_bytes(picture())
    monkeypatch.setattr(pdf, "ASSETS", tmp_path / "static")
    images = '{% for source in sources %}<img src="{{ source }}">{% endfor %}'
    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        outside = [
            f"http://127.0.0.1:{server.server_port}/a.png",
            (tmp_path / "other.png").as_uri(),
            f"{pdf.ASSET_URL}../other.png",
            f"{pdf.ASSET_URL}{tmp_path}/other.png",
        ]
        try:
            page = render(images, sources=outside)
        finally:
            server.shutdown()
    assert (len(page.images), requested) == (0, [])
    inline = f"data:image/png;base64,{base64.b64encode(picture()).decode()}"
    assert len(render(images, sources=["/static/own.png", inline]).images) == 2
